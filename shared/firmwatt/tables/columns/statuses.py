"""Lists the words with which files give a row's status. All are spelt without case, spaces or punctuation."""

# The row stands as it is. A is a meter's "actual".
SOUND = {
    *("a", "actual", "ok", "good", "valid", "validated", "verified", "measured", "normal", "final", "confirmed"),
    *("approved", "accepted", "scheduled", "active", "implemented", "inprogress", "ongoing", "open"),
    *("complete", "completed", "closed", "ended", "finished", "on", "op", "operating", "inservice"),
}
# The unit can run, or cannot. These are for a table that has `available_flag`. A unit that is off may be either.
AVAILABLE = {"available", "running", "online", "economic", "mustrun", "standby", "reserveshutdown"}
UNAVAILABLE = {"unavailable", "out", "outage", "oos", "trip", "tripped", "forced", "maintenance"}
# The row was taken back.
CANCELLED = {"cancelled", "canceled", "withdrawn", "void", "voided", "dismissed", "annulé", "annulée"}
# The row may not stand. These show that a column is a status, whatever its header.
DOUBTFUL = {
    *(
        "bad",
        "invalid",
        "suspect",
        "questionable",
        "estimated",
        "substituted",
        "test",
        "draft",
        "deleted",
        "superseded",
    ),
    *("rejected", "denied", "pending", "proposed", "retired", "unavailable", "offline", "inactive"),
}
