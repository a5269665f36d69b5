"""Lists the columns that standard files have, and that cannot change what Firmwatt reads. They draw no warning."""

import re

from firmwatt.tables.columns.vocabulary import spellings_of

_GADS_RECORD = "recordcode|recordnumber|recordno|utilityname|unitname|plantname"
_MISO_OFFER = (
    r"region|(economic|emergency)(max|min|flag)|mustrunflag|selfscheduled(mw)?|target(mw)?reduction|slope"
    r"|curtailmentofferprice|(price|mw)\d+"
)

# Patterns of headers without case, spaces or punctuation. The hours that NERC reports by kind of outage are not needed,
# since XEFORd takes them from the events.
_STANDARD = {
    "gads_performance": (
        f"{_GADS_RECORD}|(period|available|unavailable|inactive|(planned|forced|maintenance)outage)hours"
        "|forcedoutagehoursandstartupfailurehours|extensions?ofscheduledoutages?(hours)?|scheduledoutageextensionhours"
        "|ph|ah|uh|ih|poh|foh|moh|seh|(gross|net)(maximumcapacity|actualgeneration)|grossdependablecapacity"
        "|gmc|gdc|gag|nmc|nag|typicalunitloading(characteristics)?|verbaldescription"
        "|((primary|secondary|tertiary|quaternary)(fuel)?)?(fuelcode|quantityburned|(average)?heatcontent)"
    ),
    "gads_events": (
        f"{_GADS_RECORD}|grossavailablecapacity|gac|(causecode)?amplificationcode|(event)?contributioncode"
        "|problemalert|manhours(worked)?|(time)?work(started|ended|completed)|(verbal|event|cause)?description"
        "|failuremechanismcode|tripmechanism|cumulativefiredhours|cumulativeenginestarts"
    ),
    "offers": _MISO_OFFER,
    "availability": _MISO_OFFER,
    "ra_hours": "season|rahouridentifier",  # in MISO's posting, the flags of the other region
}


def is_standard(table: str, header: str) -> bool:
    """Returns whether a column that is not read is one that cannot matter to this table."""
    return table in _STANDARD and any(re.fullmatch(_STANDARD[table], each) for each in spellings_of(header))
