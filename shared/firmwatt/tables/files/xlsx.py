"""Reads the sheets of an .xlsx workbook as a stream of rows.

The XML is read here because the libraries either lay out every cell up to the furthest, or give a formula that has no
saved result as an empty cell.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from xml.parsers import expat

from firmwatt.tables.files.error_cells import NO_RESULT, is_error
from firmwatt.tables.files.grid import Merge, SparseRow
from firmwatt.tables.files.typed_cells import EPOCH_1900, EPOCH_1904, NumberKind, number_kind, number_text

CHUNK_BYTES = 1 << 12  # with more elements in hand at once, Python would keep collecting garbage
MAX_DEPTH = 100
MAX_COLUMNS = 16_384  # Excel's own limit
ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")  # how a text holds a control character
MERGE = re.compile(rb"mergeCell\s+ref=.([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})[\"']")
TRUE = ("1", "true")
# An XML element: its name and its parent's, without prefixes; its attributes; and its text. A named tuple is too slow.
Element = tuple[str, str, dict[str, str], str]


class Xlsx:
    """An open workbook. Its methods raise ValueError, LookupError or an archive's errors if it is damaged."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._members = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        if "xl/workbook.xml" not in self._members:
            raise ValueError("it is another kind of file, such as .xlsb or .ods")
        self._epoch, self._is_uncalculated = EPOCH_1900, False
        self._paths = self._read_workbook()
        self.sheet_names = list(self._paths)
        self._strings = list(self._shared_strings())
        self._kinds = self._number_kinds()

    def rows(self, sheet: str) -> Iterator[SparseRow]:
        """Yields the sheet's rows that have a filled cell."""
        number, column, cells = 0, -1, dict[int, str]()
        value: str | None = None
        reference, is_formula = "", False
        for name, parent, attributes, text in self._elements(self._paths[sheet]):
            if name == "v":
                value = text
            elif name == "c":
                reference = attributes.get("r", "")
                column = _column_of(reference.rstrip("0123456789")) if reference else column + 1
                if column >= MAX_COLUMNS:
                    raise ValueError("a row has more cells than a sheet can hold")
                if shown := self._text(attributes, value, is_formula):
                    cells[column] = shown
                value, is_formula = None, False
            elif name == "row":
                number = int(attributes.get("r") or re.sub(r"\D", "", reference) or number + 1)
                if cells:
                    yield SparseRow(number, cells)
                column, cells, reference = -1, {}, ""
            elif name == "f" and parent == "c":
                is_formula = True
            elif name == "t" and parent != "rPh":  # rPh is a guide to pronunciation
                value = (value or "") + _unescaped(text)

    def merges(self, sheet: str) -> Iterator[Merge]:
        """Yields the sheet's merged cells. They are listed after its rows, so its text is searched and not parsed."""
        with self._archive.open(self._members[self._paths[sheet].lower()]) as part:
            text = b""
            while chunk := part.read(1 << 20):
                text = text[-50:] + chunk  # one may lie across two chunks
                for letters, first, last in MERGE.findall(text):
                    yield Merge(_column_of(letters.decode()), int(first), int(last))

    def _text(self, attributes: dict[str, str], value: str | None, is_formula: bool) -> str:
        """Returns a cell's text. `value` is what the file saved for it, or None if it saved nothing."""
        kind = attributes.get("t", "n")
        if is_formula:
            is_lacking = value is None or (not value.strip() and kind not in ("str", "inlineStr"))
            if is_lacking or (value == "0" and self._is_uncalculated):  # XlsxWriter saves 0 for every formula
                return NO_RESULT
        if kind == "e":
            return value if value and is_error(value) else "#ERROR!"
        if not value:
            return ""
        if kind == "n":
            try:
                return number_text(float(value), self._kinds.get(attributes.get("s", "0"), "number"), self._epoch)
            except ValueError:
                return value
        if kind == "s":
            return self._strings[int(value)]
        if kind == "d":
            return value.replace("T", " ").strip()
        return str(value in TRUE) if kind == "b" else value

    def _read_workbook(self) -> dict[str, str]:
        """Reads the workbook's settings, and returns the path of each worksheet by its name."""
        targets = {
            link["Id"]: link["Target"]
            for _, _, link, _ in self._elements("xl/_rels/workbook.xml.rels")
            if link.get("Type", "").endswith("/worksheet")
        }
        paths = {}
        for name, _, attributes, _ in self._elements("xl/workbook.xml"):
            if name == "workbookPr" and attributes.get("date1904") in TRUE:
                self._epoch = EPOCH_1904
            elif name == "calcPr":
                self._is_uncalculated = attributes.get("fullCalcOnLoad") in TRUE
            elif name == "sheet":
                link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
                if path := targets.get(link):
                    paths[attributes["name"]] = path[1:] if path.startswith("/") else f"xl/{path.removeprefix('xl/')}"
        return paths

    def _shared_strings(self) -> Iterator[str]:
        parts: list[str] = []
        for name, parent, _, text in self._elements("xl/sharedStrings.xml", required=False):
            if name == "t" and parent != "rPh":
                parts.append(text)
            elif name == "si":
                yield _unescaped("".join(parts))
                parts.clear()

    def _number_kinds(self) -> dict[str, NumberKind]:
        """Returns what each style of cell shows a number as, by the style's number."""
        codes, formats = {}, []
        for name, parent, attributes, _ in self._elements("xl/styles.xml", required=False):
            if (name, parent) == ("numFmt", "numFmts"):
                codes[int(attributes["numFmtId"])] = attributes.get("formatCode")
            elif (name, parent) == ("xf", "cellXfs"):
                formats.append(int(attributes.get("numFmtId", 0)))
        kinds = {each: number_kind(each, codes.get(each)) for each in set(formats)}
        return {str(style): kinds[each] for style, each in enumerate(formats) if kinds[each] != "number"}

    def _elements(self, path: str, required: bool = True) -> Iterator[Element]:
        """Yields the elements of one part of the workbook, each as it ends, so after its children."""
        if path.lower() not in self._members:
            if required:
                raise ValueError(f"it has no {path}")
            return
        opened: list[tuple[str, dict[str, str]]] = [("", {})]
        ended: list[Element] = []
        texts: list[str] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            opened.append((name.rpartition(":")[2] if ":" in name else name, attributes))
            texts.clear()

        def end(_: str) -> None:
            name, attributes = opened.pop()
            ended.append((name, opened[-1][0], attributes, "".join(texts)))

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, texts.append
        parser.StartDoctypeDeclHandler = _refuse_doctype
        with self._archive.open(self._members[path.lower()]) as part:
            while True:
                chunk = part.read(CHUNK_BYTES)
                try:
                    parser.Parse(chunk, not chunk)
                except expat.ExpatError as error:
                    raise ValueError(f"{path} is damaged: {error}") from None
                if len(opened) > MAX_DEPTH:
                    raise ValueError(f"{path} is nested too deeply")
                yield from ended
                ended.clear()
                if not chunk:
                    return


def _refuse_doctype(*_: object) -> None:
    raise ValueError("it declares a document type, which no spreadsheet writes")


def _unescaped(text: str) -> str:
    return ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


@lru_cache(maxsize=MAX_COLUMNS)
def _column_of(letters: str) -> int:
    """Returns the position of a column, counting from 0 for A."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters[:20]!r} is not a column")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1
