"""Which of two values for one key stands: the higher revision, then the later, but an operator has the last word.

The functions take a held value's revision and author as numbers, or as arrays for a run of readings.
"""

from collections import Counter
from typing import Any, Literal

from firmwatt.records import Effect, SenderRole

OPEN = 0  # anyone may correct it
PARTICIPANT = 1  # an operator's value replaces it, whatever the revisions
FINAL = 2  # an operator's correction, which no participant can replace

# A value has "overruled" if it is an operator's, and has changed a participant's.
Fate = Literal["added", "changed", "overruled", "deleted", "unchanged", "lost"]
Tally = Counter[Fate]


def wins(revision: int, role: SenderRole | None, held_revision: Any, held_author: Any) -> Any:
    """`role` is None for data that did not come through the gateway, or came before it recorded roles."""
    is_newer = revision >= held_revision
    if role == "participant":
        return is_newer & (held_author != FINAL)
    return is_newer | (held_author == PARTICIPANT) if role == "operator" else is_newer


def author(revision: int, role: SenderRole | None, held_author: Any = OPEN) -> Any:
    """That of a value that has won. An operator's is a correction if it has a revision, or replaces a participant's."""
    if role == "participant":
        return PARTICIPANT
    return FINAL * ((held_author != OPEN) | (revision > 0) if role == "operator" else held_author == FINAL)


def effect_of(tally: Tally) -> Effect:
    return Effect(
        added=tally["added"],
        changed=tally["changed"] + tally["overruled"],
        deleted=tally["deleted"],
        unchanged=tally["unchanged"],
        lost=tally["lost"],
    )
