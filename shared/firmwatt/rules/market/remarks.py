"""What is wrong or doubtful in the market's tables."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Remark(NamedTuple):
    """It may be shown to the entities that it is `about`, and to all if it is about none."""

    message: str
    about: tuple[str, ...] = ()


@dataclass
class Remarks:
    """A fault is a row that cannot be right, and has been left out. A doubt is something that was assumed."""

    faults: list[Remark] = field(default_factory=list)
    doubts: list[Remark] = field(default_factory=list)

    def fault(self, message: str, *about: str) -> None:
        _add(self.faults, Remark(message, about))

    def doubt(self, message: str, *about: str) -> None:
        _add(self.doubts, Remark(message, about))


def _add(remarks: list[Remark], new: Remark) -> None:
    if new not in remarks:
        remarks.append(new)
