"""Finds the time zones that a header or a line of text names. `timeline.timezones` says what each name means."""

import re
import unicodedata
from functools import lru_cache

from firmwatt.tables.columns.unit_words import LONGEST_TEXT, spaced

_AREAS = "Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Canada|Mexico|Brazil|Etc"
_DATABASE_NAME = re.compile(rf"(?<![a-z])(?:{_AREAS})(?:/[a-z_]+(?: (?:York|Angeles))?)+(?:[+-]\d+)?", re.IGNORECASE)
_REGION = "(?:eastern|central|mountain|pacific|atlantic|alaskan?|hawaii(?:an)?)"
_ABROAD = "(?:europe(?:an)?|africa|australian?|asia|america)"
_SEASON = "(?:standard|daylight(?:[ _]savings?)?|prevailing|summer|mean)"
_SHORT = "[ecmp]p?t|z"  # these are as often a state, a turbine or a grade
_LONG = (
    "utc|gmt|[aecmp][sd]t|[ecmp]pt|ak[sd]t|hst"
    "|[cew]es?t|bst|ist|jst|kst|sgt|hkt|msk|nz[sd]t|a[ecw][sd]t|sast|n[sd]t|lst"  # most of these can only be refused
)
_TIME_WORD = "(?:interval|period|date|time|stamp|hour|he|hb|day|start|begin|beginning|end|ending|local|market|ts|dt)"
_OFFSET = r" ?(?:[+-]|minus|plus) ?\d\d?(?:[:.]?\d\d?)?"
_FULL_NAME = (
    rf"(?<![a-z])(?:(?:coordinated[ _])?universal[ _]time(?:[ _]coordinated)?|zulu"
    rf"|(?:{_ABROAD}[ _])?{_REGION}(?:[ _]{_ABROAD})?(?:(?:[ _]?{_SEASON})(?:[ _]?time)?|[ _]?time(?![ _]?series))"
    rf"|(?:[a-z]+[ _])?(?:standard|daylight(?:[ _]savings?)?|summer|mean)[ _]time(?![ _]?series))(?![a-z])"
)
_PLAIN = re.compile(rf"(?:utc|gmt)(?:_?{_OFFSET}|_?\d\d?(?![\d/:-]))|(?<=[(\[])[+-]\d\d?:?\d\d(?=[)\]])|{_FULL_NAME}")
_ABBREVIATION = re.compile(rf"(?<![a-z])(?P<before>{_TIME_WORD}*?)(?P<zone>{_LONG})(?={_TIME_WORD}*(?![a-z]))")
_DOUBTFUL = re.compile(rf"(?<![a-z])(?P<before>{_TIME_WORD}*?)(?P<zone>{_REGION}|{_SHORT})(?={_TIME_WORD}*(?![a-z]))")
_RUN_TOGETHER = re.compile(r"(?P<zone>(?:utc|gmt|[cmp]st)(?![a-z])|(?<![a-z])(?:utc|gmt))")
_CUE = re.compile(
    r"\b(?:time ?zone|tz|times?|time ?stamps?|hours?(?: ending| beginning)?|offset)\b"
    r"(?: are| is| in| shown| given| reported|\W)*$"
)
_MOMENT = re.compile(
    r"\d:\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)? ?\(?(?:[a-z]{1,4}\b(?:[+-][\d:]+)?|[+-][\d:]+)", re.IGNORECASE
)


@lru_cache(maxsize=65536)
def _scan(text: str, about_time: bool) -> tuple[tuple[str, ...], str]:
    """Returns the time zones named, and the text without them.

    Unless `about_time`, a word such as Central counts only after a cue such as "time zone".
    """
    found: list[str] = []

    def take(match: re.Match[str]) -> str:
        parts = match.groupdict()
        if match.re is _DOUBTFUL and not (about_time or _CUE.search(match.string[: match.start()][-60:])):
            return match[0]
        name = parts.get("zone", match[0])
        found.append(name.upper() if name.isalpha() and len(name) < 5 else name)
        return f"{parts.get('before', '')} "

    text = re.sub("[\u2212\u2013]", "-", unicodedata.normalize("NFKC", text[:LONGEST_TEXT]))
    text = re.sub(r"^Est\b\.?(?= \w)", "Estimated", text)
    text = re.sub(r"(UTC|GMT|[ECMP][SDP]T)(?=[a-z])", r"\1 ", text)
    rest = spaced(_DATABASE_NAME.sub(take, text))
    for pattern in (_PLAIN, _ABBREVIATION, _DOUBTFUL):
        rest = pattern.sub(take, rest)
    if about_time:
        rest = _RUN_TOGETHER.sub(take, rest)
    return tuple(dict.fromkeys(found)), rest


def timezones_in(header: str) -> tuple[str, ...]:
    """Returns the time zones in the header of a column of times."""
    return _scan(header, True)[0]


def without_timezones(header: str) -> str:
    return _scan(header, True)[1]


def only_timezone(text: str, *, about_time: bool) -> str | None:
    """Returns the time zone if the text names one and says nothing else."""
    timezones, rest = _scan(text, about_time)
    return timezones[0] if len(timezones) == 1 and not re.search(r"\w", rest) else None


def timezones_stated(line: str) -> tuple[str, ...]:
    """Returns the time zones that a line of prose gives for the data.

    One that follows a time of day applies only to that moment, and is left out.
    """
    timezones = _scan(_MOMENT.sub(" ", line), False)[0]
    named = re.search(r"(?i)\b(?:time ?zone|utc offset)\s*[:=]\s*(?!local|market)([\w/:+-]+)", line)
    if named and (not timezones or "offset" in named[0].lower()):
        return (named[1],)
    return timezones


def timezones_hinted(line: str) -> tuple[str, ...]:
    """Returns the time zones that a line may be giving for the data.

    These are in brackets, after "in", or on a time such as the end of the report's period.
    """
    phrases = re.findall(r"(?<=[(\[])[^()\[\]]+(?=[)\]])|(?<=\bin )\w+(?=\W*$)", line)
    timezones = [timezone for phrase in phrases if (timezone := only_timezone(phrase, about_time=True))]
    if not re.search(r"(?i)print|generated|creat|export|publish|\brun\b|as of|updat|download|retriev|issued", line):
        return (*timezones, *(timezone for moment in _MOMENT.findall(line) for timezone in timezones_in(moment)))
    return () if _MOMENT.search(line) else tuple(timezones)
