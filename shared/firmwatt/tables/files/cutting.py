"""Cuts a large text file into pieces of whole lines."""

import re
from collections import Counter
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

Span = tuple[int, int]  # the offset of a piece's first byte, and of the byte after its last
LINES_COMPARED = 100


def cut(path: Path, start: int, piece_bytes: int) -> list[Span]:
    """Returns the spans of the file's pieces from `start` on, each of about `piece_bytes`.

    A piece ends with a line that is shaped like most of those near it. One that ended with a total or a sentence would
    have it taken for a footer.
    """
    size, edges = path.stat().st_size, {start}
    with path.open("rb") as file:
        for near in np.linspace(start, size, size // piece_bytes + 1)[1:-1]:
            file.seek(int(near))
            line_start = int(near) + len(file.readline())
            lines = list(islice(file, LINES_COMPARED))
            shapes = [re.sub(rb"[A-Za-z]+", b"a", re.sub(rb"[\d.]+", b"0", line)) for line in lines]
            for usual, _ in Counter(shape for shape in shapes if b"0" in shape).most_common(1):
                edges.add(line_start + sum(map(len, lines[: shapes.index(usual) + 1])))
    return list(pairwise(sorted({*edges, size})))


def read_span(path: Path, span: Span) -> bytes:
    with path.open("rb") as file:
        file.seek(span[0])
        return file.read(span[1] - span[0])
