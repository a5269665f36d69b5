"""Doubts the unread columns that give a status or a flag."""

from collections.abc import Iterator

import numpy as np

from firmwatt.tables.columns.roles import HAS_DATE
from firmwatt.tables.columns.statuses import AVAILABLE, CANCELLED, DOUBTFUL, SOUND, UNAVAILABLE
from firmwatt.tables.columns.unit_words import units_in, words_of
from firmwatt.tables.columns.unread.spare import CALENDAR, IDENTIFIER, STATUS, ColumnsRead, Doubt, Spare, some
from firmwatt.tables.findings import MAX_ALIKE, option
from firmwatt.tables.validation import FLAGS, plain

FLAG = "flag flags indicator valid invalid estimated substituted questionable"
REMARK = "remark remarks comment comments note notes description"
PERSON = "by operator user name shift crew"
FEW_LABELS = 6
OTHER_OUTAGE = {"available", "remaining", "daily", "weekly", "recurring"}
NOT_ONLY_STATES = {"a", "normal", "scheduled", "open"}  # these may be a zone, a priority or a kind


def kind_of_outage(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts labels by which an outage's MW may be what is left, or by which it recurs."""
    if read.vocabulary.table.name != "outages" or spare.says(REMARK) or len(spare.labels) > FEW_LABELS:
        return
    if odd := [label for label in spare.labels if not OTHER_OUTAGE.isdisjoint(words_of(label))]:
        remedies = {"to leave out such rows, and give them in another way": option("drop", {spare.name: odd})}
        yield Doubt(f"an outage that is {some(odd)} may have another size, or not last throughout", remedies)


def status(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a status or a quality, unless it says that every row stands."""
    is_about_running = "available_flag" in read.lacking
    if not (odd := _odd_states(spare, read)):
        return
    remedies = {"if it says whether each outage stands": spare.naming("status")} if "status" in read.lacking else {}
    if is_about_running:
        flags = {label: _is_available(label) for label in spare.labels[:MAX_ALIKE]}
        blanks = ", with true or false for each ..." if "..." in flags.values() else ""
        remedies[f"if it says whether the unit is available{blanks}"] = spare.naming("available_flag", flags)
        odd = [label for label in odd if _is_available(label) is not False] or odd
    if not is_about_running or _is_available(odd[0]) is not False:  # an hour that is left out would not count as 0
        remedies["to leave out such rows"] = option("drop", {spare.name: odd[:MAX_ALIKE]})
    yield Doubt(f"it gives a status ({some(odd)})", remedies)


def _odd_states(spare: Spare, read: ColumnsRead) -> list[str]:
    """Returns the labels by which a row may not stand, if the column's header or its cells show it to be a status."""
    is_about_running = "available_flag" in read.vocabulary.names
    sound = SOUND | AVAILABLE if is_about_running else SOUND
    others = [label for label in spare.labels if plain(label) not in sound]
    if spare.says(STATUS) and not spare.has(HAS_DATE):
        return others
    if len(spare.labels) > FEW_LABELS:  # among many causes or remarks, a word such as "test" is chance
        return [label for label in others if plain(label) in CANCELLED]
    is_plain_words = not spare.says(REMARK, PERSON, CALENDAR, "season") and not spare.has(r"\d") and not spare.has_flags
    has_sound = any(plain(label) in sound - NOT_ONLY_STATES for label in spare.labels)
    if is_plain_words and (has_sound or (is_about_running and _changes_in_time(spare, read))):
        return others
    telling = CANCELLED | DOUBTFUL | (UNAVAILABLE if is_about_running else set())
    return [label for label in others if not telling.isdisjoint(words_of(label))]


def _changes_in_time(spare: Spare, read: ColumnsRead) -> bool:
    """Returns whether one resource's rows have different labels, so that they tell its state and not what it is."""
    texts, codes = spare.column.distinct
    if len(spare.labels) < 2 or not (resource := read.columns.get(read.vocabulary.table.name_column)):
        return len(spare.labels) > 1
    pairs = np.unique((resource.distinct[1].astype(np.int64) * len(texts) + codes)[spare.column.filled()])
    return bool((np.diff(pairs // len(texts)) == 0).any())


def _is_available(label: str) -> bool | str:
    """Returns whether a status says that its unit is available, or "..." if that is for the user to say."""
    if not UNAVAILABLE.isdisjoint(words_of(label)):
        return False
    return plain(label) in SOUND | AVAILABLE or "..."


def flag(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a flag. Its header may mean a fault or its absence, so the advice gives both ways to read it."""
    states = {label.lower() for label in spare.labels}
    if not states or not spare.words or units_in(spare.name):
        return
    has_flags = spare.has_flags and not spare.says(CALENDAR)
    is_called_a_flag = spare.says(FLAG) and len(states) <= MAX_ALIKE and not spare.has(HAS_DATE)
    if not is_called_a_flag and not (has_flags and spare.words[-1] not in IDENTIFIER.split()):
        return
    marked = [label for label in spare.labels if FLAGS.get(label.lower(), True)] or spare.labels
    order = reversed if spare.says(*DOUBTFUL, *UNAVAILABLE) else list
    ways = [("to keep only the rows", "where"), ("to leave out the rows", "drop")]
    remedies = {f"{way} with {some(marked)}": option(name, {spare.name: marked}) for way, name in order(ways)}
    if "available_flag" in read.lacking and has_flags:
        inverted = {label: not FLAGS[label.lower()] for label in spare.labels}
        inverted |= {"": True} if not spare.column.filled().all() else {}
        meanings = [("available", None), ("not available", inverted)]
        as_flag = {f"if yes means {state}": spare.naming("available_flag", flags) for state, flags in order(meanings)}
        remedies = as_flag | remedies
    yield Doubt(f"it is a flag ({some(spare.labels)})", remedies)
