"""Checks what a caller of the Python API gives, as the command line checks its options."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from firmwatt.errors import InputError, InvalidValueError, Problem
from firmwatt.events.input_tables import TABLES
from firmwatt.records import Season
from firmwatt.rules.calendar import first_year
from firmwatt.rules.seasons import SEASONS
from firmwatt.settings import Settings, explain_setting, folder_settings
from firmwatt.tables.files.discover import table_hint

FIRST_YEAR, LAST_YEAR = 1976, 2099  # of an operating day; a planning year may be one further out


def as_folder(given: object) -> Path | None:
    """Returns a folder's path, with any ~ expanded; or None for None."""
    if given is None:
        return None
    if not isinstance(given, str | PathLike):
        raise InvalidValueError(
            f'folder must be a path, and is a {type(given).__name__}; give frames as tables={{"resources": frame}}'
        )
    return Path(given).expanduser()


def as_dict(name: str, given: object, example: str) -> dict[str, Any]:
    """Returns the argument of this name as a dict, which is empty for None."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InvalidValueError(f"{name} must be a dict such as {example}, and is a {type(given).__name__}")
    return dict(given)


def as_path(given: object) -> Path:
    """Returns the path of a file or a folder, with any ~ expanded."""
    if not isinstance(given, str | PathLike):
        raise InvalidValueError(f'a {type(given).__name__} is not a path; give frames as tables={{"resources": frame}}')
    return Path(given).expanduser()


def as_list(given: object) -> list[Any]:
    """Returns an argument that takes one item or several as a list, which is empty for None."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]


def as_number(name: str, given: object) -> float:
    if isinstance(given, bool) or not isinstance(given, Real):
        raise InvalidValueError(f"{name} must be a number, and is {given!r}")
    return float(given)


def as_whole_number(name: str, given: object) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral):
        raise InvalidValueError(f"{name} must be a whole number, and is {given!r}")
    return int(given)


def as_seed(given: object) -> int:
    if not 0 <= (seed := as_whole_number("seed", given)) < 2**32:
        raise InvalidValueError(f"seed must be from 0 to {2**32 - 1:,}, and is {seed}")
    return seed


def as_planning_year(given: int | str) -> int:
    """Returns 2026 for 2026, "2026" or "2026-27"."""
    text = first_year(str(given))
    if not (text.isdecimal() and FIRST_YEAR - 1 <= int(text) <= LAST_YEAR + 1):
        raise InvalidValueError(f"{given!r} is not a planning year such as 2026 or '2026-27'")
    return int(text)


def as_season(given: str | None) -> Season | None:
    """Returns the season of this name, in any case; or None for None."""
    if given is None:
        return None
    for season in SEASONS:
        if season == str(given).lower():
            return season
    raise InvalidValueError(f"there is no season {given!r}; the seasons are {', '.join(SEASONS)}")


def as_day(given: date | str) -> str:
    """Returns a day as YYYY-MM-DD. A time is taken only at midnight, and is read by its own clock."""
    text = str(given)
    if isinstance(given, datetime) and text[10:19] == " 00:00:00":
        text = text[:10]
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InvalidValueError(f"{text!r} is not a date such as 2026-07-14") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise InvalidValueError(f"{text!r} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return day.isoformat()


def check_table(name: str) -> None:
    """Raises InvalidValueError, with a hint, unless there is an input table of this name."""
    if name not in TABLES:
        raise InvalidValueError(f"there is no table {name!r}; {table_hint(str(name))}")


def check_part(part: str, parts: Collection[str]) -> None:
    """Raises InvalidValueError unless a result has this part."""
    if part not in parts:
        raise InvalidValueError(f"there is no part {part!r}; the parts are {', '.join(parts)}")


def as_settings(folder: Path | None, changes: Mapping[str, Any]) -> Settings:
    """Returns the folder's settings, or the defaults, with these changes. A section changes only the keys it names."""
    merged = folder_settings(folder).model_dump(exclude_unset=True) if folder else {}
    for name, value in changes.items():
        is_section = isinstance(value, Mapping) and isinstance(merged.get(name), dict)
        merged[name] = {**merged[name], **value} if is_section else value
    try:
        return Settings.model_validate(merged)
    except ValidationError as error:
        raise InputError(Problem(explain_setting(each, Settings), "settings") for each in error.errors()) from None
