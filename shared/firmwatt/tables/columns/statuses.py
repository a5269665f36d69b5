"""Lists the words with which files give a row's status. All are spelt without case, spaces or punctuation."""

# The row stands as it is. A is a meter's "actual".
SOUND = {
    *("a", "actual", "ok", "good", "valid", "validated", "verified", "measured", "normal", "final", "confirmed"),
    *("approved", "accepted", "scheduled", "active", "implemented", "inprogress", "ongoing", "open"),
    *("complete", "completed", "closed", "ended", "finished", "on", "op", "operating", "inservice"),
}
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
