"""Gives a submission's aliases their resources' names, before anything else is checked."""

from firmwatt.errors import UnavailableError, first_names
from firmwatt.events import input_tables
from firmwatt.events.input_tables import alias_period
from firmwatt.runtime.log import all_topic_partitions
from firmwatt.stages.spans import SYSTEM
from firmwatt.tables.aliases import names_in, renamed
from firmwatt.tables.reader import Submission
from firmwatt_gateway.access.keys import Caller
from firmwatt_gateway.access.ownership import Ownership
from firmwatt_gateway.gateway import Gateway

ALIASES = input_tables.ALIASES


def with_own_names(gateway: Gateway, caller: Caller, upload: Submission) -> Submission:
    """Returns the upload with each of the system's aliases replaced.

    Raises UnavailableError if the system has aliases and cannot read them, since a row keeps the name that it is
    accepted with.
    """
    try:
        aliases = _aliases_of(gateway, caller, names_in(upload.events))
    except UnavailableError:
        log = gateway.system.log
        if any(log.ends(all_topic_partitions([ALIASES.submitted], log.partitions)).values()):
            raise
        return upload
    for file in upload.files if aliases else ():
        file.note(first_names([f"{alias} is {name}" for alias, name in sorted(aliases.items())]))
    return renamed(upload, aliases, gateway.timezone).accepted()


def _aliases_of(gateway: Gateway, caller: Caller, names: set[str]) -> dict[str, str]:
    """Returns the resource that each of these names stands for, if it is an alias.

    A participant gets only the aliases of resources that it has owned, so that no refusal names another's.
    """
    if not names:
        return {}
    registry = gateway.results(caller).registry
    if not (unknown := {name for name in names if not registry[name].rows}):  # the usual case, which costs no request
        return {}
    periods = set(map(alias_period, unknown))
    held = gateway.snapshots.copy_for([], [(ALIASES.name, SYSTEM, period) for period in periods]).rows(ALIASES.name)
    rows = [row for period in periods for row in held.current(SYSTEM, period) if row["alias"] in unknown]
    if participant := caller.participant:
        rows = [row for row in rows if Ownership(registry[row["resource"]], participant, gateway.timezone).spans]
    return {row["alias"]: row["resource"] for row in rows}
