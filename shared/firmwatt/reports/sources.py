"""The reply that says how the live system would read an upload of some name."""

from typing import Annotated, Any

from typing_extensions import TypedDict

from firmwatt.about import About


class MatchingSource(TypedDict):
    """A [[source]] in the system's settings."""

    table: Annotated[str, About("The table that it reads.")]
    options: Annotated[dict[str, Any], About("The options that it sets.")]


class SourceList(TypedDict):
    """The sources that match a file's name."""

    sources: Annotated[list[MatchingSource], About("Each reads the whole file.")]
