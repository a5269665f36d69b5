"""Decides which of two values for one key wins: the higher revision, then the later, but an operator overrules.

The functions take a held value's revision and author as numbers, or as arrays for a run of readings.
"""

from collections import Counter
from typing import Any, Literal

from firmwatt.records import Effect, SenderRole

# A held value's "author" says who may replace it.
OPEN = 0  # anyone may correct it
PARTICIPANT = 1  # an operator's value replaces it, whatever the revisions
FINAL = 2  # an operator's correction, which no participant can replace

# What became of a submitted value. "overruled" means that an operator's value changed a participant's, and
# "absent" that a deletion found nothing to delete.
MergeOutcome = Literal["added", "changed", "overruled", "deleted", "absent", "unchanged", "lost"]
Tally = Counter[MergeOutcome]


def wins(revision: int, role: SenderRole | None, held_revision: Any, held_author: Any) -> Any:
    """Returns whether a new value replaces the held one.

    `role` is None for data that did not come through the gateway, or came before the gateway recorded roles.
    """
    is_newer = revision >= held_revision
    if role == "participant":
        return is_newer & (held_author != FINAL)
    return is_newer | (held_author == PARTICIPANT) if role == "operator" else is_newer


def author(revision: int, role: SenderRole | None, held_author: Any = OPEN) -> Any:
    """Returns the author to store with a value that has won.

    An operator's value is FINAL if it has a revision, or replaces one that is not OPEN. A value with no role is FINAL
    only if it replaces a FINAL one.
    """
    if role == "participant":
        return PARTICIPANT
    # `held_author` may be an array, so this multiplies by a mask: FINAL where it is true, and OPEN (0) elsewhere.
    return FINAL * ((held_author != OPEN) | (revision > 0) if role == "operator" else held_author == FINAL)


def effect_of(tally: Tally) -> Effect:
    return Effect(
        added=tally["added"],
        changed=tally["changed"] + tally["overruled"],
        deleted=tally["deleted"],
        unchanged=tally["unchanged"] + tally["absent"],
        lost=tally["lost"],
    )
