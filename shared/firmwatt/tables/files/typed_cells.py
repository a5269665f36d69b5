"""Writes the cells of a workbook or of JSON as text that can be read only one way."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Literal

NumberKind = Literal["number", "percent", "date", "duration"]
# Excel's own formats, by their numbers
BUILT_IN: dict[int, NumberKind] = {9: "percent", 10: "percent", 46: "duration"}
BUILT_IN |= dict.fromkeys((*range(14, 23), 45, 47), "date")
ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
LITERALS = re.compile(r'"[^"]*"|[\\_*].')
DAY_SECONDS = 86_400
EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
LAST_SERIAL = 2_958_466  # the end of 9999


def cell_text(value: object) -> str:
    """Returns a text, a number, a flag or None as text."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could be read as 1234
    return "" if value is None else str(value)


def number_kind(format_id: int, code: str | None) -> NumberKind:
    """Returns what an Excel number format shows. `code` is its pattern, such as yyyy-mm-dd, if the file gives one."""
    if not code:
        return BUILT_IN.get(format_id, "number")
    pattern = LITERALS.sub("", code[:255]).partition(";")[0]
    if "%" in pattern:
        return "percent"
    if ELAPSED.search(pattern):
        return "duration"
    return "date" if re.search("(?i)[dmyhs]", re.sub(r"\[.*?\]", "", pattern)) else "number"


def number_text(value: float, kind: NumberKind, epoch: datetime) -> str:
    """Returns a workbook's number as text. A date is a count of days since `epoch`, and is rounded to the second."""
    if kind == "percent":
        return cell_text(float(Decimal(repr(value)).scaleb(2))) + "%"
    if kind == "number" or not 0 <= value < LAST_SERIAL - (epoch - EPOCH_1900).days - 1:
        return cell_text(value)
    milliseconds = round(value * DAY_SECONDS * 1000)
    seconds = (milliseconds + 500) // 1000
    if kind == "duration" or value < 1 or (value < 2 and epoch == EPOCH_1900):  # 1 is 24:00, and not a day in 1900
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if value < 60 and epoch == EPOCH_1900:  # Excel counts a 29 February in 1900
        seconds += DAY_SECONDS
    moment = epoch + timedelta(seconds=seconds)
    return moment.isoformat(" ") if milliseconds % (DAY_SECONDS * 1000) else moment.date().isoformat()
