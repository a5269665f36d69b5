"""Recognises a cell that has no readable value, such as #REF!. Unlike an empty one, it is refused where it is read."""

import re

from firmwatt.tables.findings import option, quoted

NO_RESULT = "#UNCALCULATED!"  # the text that a formula is given if its workbook holds no result for it
NO_RESULT_FAULT = "is a formula with no saved result; open the workbook in Excel and save it, which works out each one"
MERGED = "#MERGED!"  # the text that a cell is given if it is merged with a number or a date above it
# Excel's errors in any language, a cell too narrow for its number, and LibreOffice's errors.
ERROR_TEXT = re.compile(r"#[¡¿]?[^\W\da-z][^\sa-z!?]*[!?]|#N/[ABD]|#NV|#GETTING_DATA|#{3,}|Err:\d{3}")


def is_error(text: str) -> bool:
    return ERROR_TEXT.fullmatch(text) is not None


def error_fault(text: str, may_be_missing: bool = True) -> str:
    """Returns the message that refuses such a cell. `may_be_missing` says that the `missing` option applies to it."""
    if text == NO_RESULT:
        return NO_RESULT_FAULT
    if text == MERGED:
        fault = "is merged with the cell above, which may hold for each row or for all together; fill in each cell"
    elif set(text) == {"#"}:
        fault = "is how a spreadsheet shows a value too wide for its column; widen the column and save the file again"
    else:
        fault = "is an error, and not a value; correct the cell"
    advice = f", or if it means that there is no value, set {option('missing', [text])}" if may_be_missing else ""
    return f"{quoted(text)} {fault}{advice}"
