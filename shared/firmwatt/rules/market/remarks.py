"""Collects the errors and warnings found in the market's tables."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Remark(NamedTuple):
    """A message that may be shown only to the entities in `about`, or to everyone if `about` is empty."""

    message: str
    about: tuple[str, ...] = ()


@dataclass
class Remarks:
    """The distinct faults and doubts found so far.

    A fault reports an invalid row, which has been left out. A doubt reports something that was assumed.
    """

    faults: list[Remark] = field(default_factory=list)
    doubts: list[Remark] = field(default_factory=list)

    def fault(self, message: str, *about: str) -> None:
        _add(self.faults, Remark(message, about))

    def doubt(self, message: str, *about: str) -> None:
        _add(self.doubts, Remark(message, about))


def _add(remarks: list[Remark], new: Remark) -> None:
    if new not in remarks:
        remarks.append(new)
