"""Refuses a file that lacks an optional column, where its absence would change the meaning of every row."""

import re
from dataclasses import dataclass

from firmwatt.rules.market.rows import SUBJECTS
from firmwatt.tables.columns.layout import Layout
from firmwatt.tables.columns.unit_words import spaced
from firmwatt.tables.findings import FileReport, UnreadableError, option


@dataclass(frozen=True)
class Stake:
    """What follows if the column is absent, and the words by which an unread header may be it under another name."""

    column: str
    meaning: str
    words: str


STARTS, ENDS = "start|begin|from|effective", "end|stop|finish|until|thru|through|to|return|expir[a-z]*|closed?"
SUBMITTED = Stake("submitted_at", "every row would count as in time", "submi[a-z]*|received|sent|issued|published")
OPEN_EVENTS = Stake("end", "every event would be read as still open", ENDS)
SEASON = Stake("season", "every row would be for the whole year", "season[a-z]*")
YEAR = Stake("planning_year", "every row would be for every year", "years?|yr|py|pra")
STAKES = {
    **dict.fromkeys(SUBJECTS, (YEAR, SEASON)),
    "zones": (
        *(YEAR, SEASON),
        Stake("external", "every zone would be inside the market", "external|erz"),
        Stake("south_share", "only zones 8 to 10 would be in the south", "south[a-z]*|region|shift"),
    ),
    "load_switches": (YEAR, SEASON, Stake("end", "every switch would be for good", ENDS)),
    "zrc_entries": (YEAR, SEASON, Stake("end", "every replacement would last to the end of its year", ENDS)),
    "suspensions": (Stake("end", "every suspension would be for good", ENDS),),
    "gads_events": (OPEN_EVENTS, Stake("cause_code", "no cause would be left out of XEFORd", "cause")),
    "outages": (
        Stake("mw", "every outage would be of the whole unit", "[km]w|derat[a-z]*|reduc[a-z]*|amount|size"),
        Stake("approved_at", "every outage would count as approved in time", "approv[a-z]*"),
    ),
    "commitments": (
        Stake("start", "every commitment would start with its planning year", STARTS),
        Stake("end", "every commitment would last its whole planning year", ENDS),
        SEASON,
    ),
    "official_credits": (SEASON,),
    "market_parameters": (SEASON, Stake("unit_class", "every row would hold for all classes", "class|type|fuel")),
    "published_peak_hours": (SEASON,),
    "ra_hours": (Stake("region", "every row would hold for all regions", "region|area|zone"),),
    "offers": (SUBMITTED,),
    "forecasts": (SUBMITTED,),
}


def check_lacking(layout: Layout, report: FileReport, keyed: bool) -> None:
    """In `keyed` rows, such as JSON, a name that is left out is the usual way to write an empty cell."""
    table, columns = report.table, layout.columns
    for stake in STAKES.get(table, ()):
        if stake.column in columns:
            continue
        lack = f"there is no {stake.column} column, so {stake.meaning}"
        pattern = re.compile(rf"(?<![a-z])(?:{stake.words})(?![a-z])")
        if like := next((name for name in layout.unread if pattern.search(spaced(name))), None):
            name_it, drop_it = option("columns", {stake.column: like}), option("ignore", [like])
            raise UnreadableError(f"{lack}; if {like!r} is it, set {name_it}; if not, set {drop_it}")
        if stake is OPEN_EVENTS:
            if layout.unread or not keyed:
                raise UnreadableError(f"{lack}; add one, or name it with columns. Leave it empty for an open event")
            report.warn("no row gives an end, so every event is read as still open")
    if table == "class_averages" and not {"eford", "xeford"} & set(columns):
        raise UnreadableError("there is no eford or xeford column, so no class would have a rate; add one")
    if table == "ra_hours" and (absent := [flag for flag in ("seasonal", "annual") if flag not in columns]):
        if len(absent) == 2:
            fix = "add them, or name them with columns"
            raise UnreadableError(f"there is no seasonal or annual column, so no hour would be an RA hour; {fix}")
        report.warn(f"there is no {absent[0]} column, so none of these hours is in the {absent[0]} set")
