"""Finds the units that a header or a line of text names: bracketed, spaced, run together or spelt out."""

import re
import unicodedata
from functools import lru_cache

# What one MW is in each unit of power. The same with an h is energy.
PER_MW = {"W": 1e6, "kW": 1e3, "MW": 1.0, "GW": 1e-3, "TW": 1e-6}
PERCENT = "%"
LONGEST_TEXT = 500  # of a header or a line, only this much is searched
DOUBTS = {"w": "W", "wh": "Wh", "kw": "kW"}  # letters that may be these units, or may not
BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}")

_PREFIXES = {"": "", "k": "k", "kilo": "k", "m": "M", "mega": "M", "g": "G", "giga": "G", "t": "T", "tera": "T"}
# Words that a unit is run together with, where neither case nor punctuation separates them.
_QUANTITY = (
    "(?:net|gross|total|sum|avg|average|mean|max|min|peak|actual|real|active|ac|power|energy|output|out|gen|generation"
    "|generated|load|demand|value|reading|meter|metered|del|delivered|rec|received|export|import|yield|production"
    "|system|site|plant|pv|solar|wind|forecast|curtailed|capacity|rmax|gvtc|nameplate)"
)
_HOURS = r"(?P<hour>[ _.\u00b7*-]?(?:hours?|hrs?|h)(?![ _]?(?:end|beg)))?"  # but MW Hour Ending is not MWh
_FORM = r"(?:[ _-]?(?P<form>ac|dc)|(?P<kind>el?|p|th?))?s?"
_WORD_ENDS = rf"{_HOURS}{_FORM}(?:(?<=[kmg]wh)|(?={_QUANTITY}*(?![a-z])))"  # so that backward has no kW
_WORD_IS_OVER = rf"{_HOURS}{_FORM}(?![a-z0-9])"
_SPELT_OUT = rf"(?:(?P<prefix>kilo|mega|giga|tera)[ -]?)?watts?{_WORD_ENDS}"
_W_AFTER_A_QUANTITY = rf"(?<![a-z])(?P<before>{_QUANTITY}+[ _.-]*)w{_WORD_IS_OVER}"
_SPACED = rf"(?<![a-z0-9])(?P<before>{_QUANTITY}*)(?P<prefix>[kmg]) w{_WORD_ENDS}"
_PREFIXED = rf"(?P<prefix>[kmg]|(?<![a-z])t)w{_WORD_ENDS}"
_W_SET_APART = rf"(?:(?<=[(\[{{])|(?<=\bin )|(?<![a-z])(?<![kmg] )(?=w(?:/m|[ _-]?(?:h|ac|dc))))w{_WORD_IS_OVER}"
# The order matters: AvgW is watts, not GW.
_POWER = [re.compile(each) for each in (_SPELT_OUT, _W_AFTER_A_QUANTITY, _SPACED, _PREFIXED, _W_SET_APART)]
# LZ_W may be west, and Kwinana is a place.
_DOUBTFUL = re.compile(r"(?<=[a-z0-9][ _])w(?=\s*$)|(?<![a-z])kw|(?<=[kmg] )wh\b")
_PERCENT = re.compile(r"%|per[ _]?cent(?:age)?|pct")
_SCALED = re.compile(  # these change the meaning of a unit beside them
    r"(?<![a-z0-9])(?:thousands?|millions?|'?0{3}'?s?|x ?10+|10\^\d+)(?= ?(?:of )?(?:[kmg]w|[)\]]|$))"
    r"|(?<![a-z])(?:cumulative|p\.?u\.?|per[ _]unit)(?![a-z])"
)
_FOREIGN = re.compile(
    r"[$\u20ac\u00a3]|(?:[kmg]va|(?<![a-z])vah)(?:rh?|h)?(?![a-z])|(?<![a-z])(?:kv|volts?|amps?|(?:mm)?btu|[kmg]j|usd|eur)"
    r"(?![a-z])|capacity[ _]?factor"
)
_OTHER_MEASURE = re.compile(
    r"[$\u20ac\u00a3]|usd|eur|W/m|(/|per.)[kMG]?W|^(kv|volt|amp)"
)  # prices, sunlight and the like
# Between words, but not within kW, MWh or MVArh.
_CAMEL = re.compile(r"(?<=[a-z])(?!(?<=k)W)(?=[A-Z])|(?<=[A-Z])(?<![KMG]V)(?!W(?:h|ac|dc|att|el))(?=[A-Z][a-z]{2})")


def spaced(text: str) -> str:
    """Returns the text in lower case, with a space between words that only their case had separated."""
    return _CAMEL.sub(" ", unicodedata.normalize("NFKC", text[:LONGEST_TEXT])).lower()


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", spaced(text))


def is_known(unit: str) -> bool:
    """Returns whether this is a unit of power or energy that can be turned into MW."""
    return unit.removesuffix("h") in PER_MW


@lru_cache(maxsize=65536)
def _scan(text: str) -> tuple[tuple[str, ...], str]:
    """Returns the units named, and the text without them."""
    found: list[str] = []

    def take_power(match: re.Match[str]) -> str:
        parts = match.groupdict()
        prefix = _PREFIXES[parts.get("prefix") or ""]
        unit = f"{prefix}Wh" if parts["hour"] else f"{prefix}W"
        form = parts["form"] or parts["kind"] or ""
        if form not in ("", "ac", "e", "el"):
            unit += form  # direct current, panels' peak and heat are not what reaches the grid
        over = re.match(r"(?:/| per )(\w+)", match.string[match.end() :])
        if over and not (parts["hour"] and over[1] in ("interval", "period")):
            unit += over[0]
        if under := re.search(r"[$\u20ac\u00a3\w]*(?:/|_per_| per )$", match.string[: match.start()][-20:]):
            unit = under[0] + unit
        found.append(unit)
        return f"{parts.get('before') or ''} "

    def take(match: re.Match[str]) -> str:
        found.append(PERCENT if match.re is _PERCENT else match[0])
        return " "

    rest = _PERCENT.sub(take, _SCALED.sub(take, spaced(text)))
    for pattern in _POWER:
        rest = pattern.sub(take_power, rest)
    if not found:
        rest = _DOUBTFUL.sub(take, _FOREIGN.sub(take, rest))
    return tuple(dict.fromkeys(found)), rest


def units_in(text: str) -> tuple[str, ...]:
    """Returns the units in a text: as kW, MWh and so on if known, as PERCENT or a key of DOUBTS, or else as written."""
    return _scan(text)[0]


def without_units(text: str) -> str:
    return _scan(text)[1]


def only_unit(text: str) -> str | None:
    """Returns the unit if the text names one and says nothing else."""
    units, rest = _scan(f"({text.strip(' ()[]')})")
    return units[0] if len(units) == 1 and not re.search(r"\w", rest) else None


def units_stated(line: str) -> tuple[str, ...]:
    """Returns the units that a line of prose gives for the data. A unit beside a number is left out."""
    if unit := only_unit(line):
        return (unit,)
    named = re.fullmatch(r"(?i)(?:units|uom|unit of measure)\s*[:=]\s*([a-z]+)", line)
    if named and not only_unit(named[1]):
        return (named[1],)
    line = re.sub(r"(?i)\bin 1,?000 ?s?\b", "in thousand ", line)
    line = re.sub(r"(?i)\b20\d\d (?=[kmg]wh\b)|(?<=wh) 20\d\d\b", " ", line)  # a year is not an amount
    line = re.sub(r"(?i)(?<![\w:/-])[\d.,]*\d ?(?:[kmg]?wh?(?:ac|dc|p)?\b|%)", " ", line)  # 100 MW
    line = re.sub(r"(?i)[(\[]?\b[kmg]?wh?(?:ac|dc|p)?[)\]]? ?[:=]? *[\d.,]*\d(?![\d/:-]| ?min)", " ", line)  # kWh: 5
    line = re.sub(r"(?i)\b(?:units?|uom|measure)\s*[:=]?\s*(?:are |is )?(\S+)", r"(\1)", line)
    return tuple(unit for unit in units_in(line) if unit not in DOUBTS and not _OTHER_MEASURE.search(unit))


def name_and_unit(header: str) -> tuple[str, str]:
    """Splits a header such as WIND_1 (kW), WIND_1_kWh or Wind1kW into a name and a bracketed unit, which may be "".

    In Solar 50 MW, the unit belongs to the name.
    """
    if len(header) > LONGEST_TEXT:
        return header, ""
    if (found := re.fullmatch(r"(.+?)\s*([(\[][^()\[\]]*[)\]])", header)) and units_in(found[2]):
        return found[1], found[2]
    unit = r"(?i:[kmg]w[ _-]?h?|wh|wac)(?i:[ _-]?[ad]c)?|%"
    if found := re.fullmatch(rf"(.+?)(?:[ _.:-]+|(?<=[a-z0-9])(?=[MG]W)|(?=kW|(?i:[kmg]wh)))({unit})", header):
        is_size = re.search(r"(?:^|[ _-])\d+(?:\.\d+)? ?$", header[: found.start(2)])
        if not is_size or found[2].lower().endswith("h"):
            return found[1], f"({found[2]})"
    return header, ""
