"""The records of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from .. import limits
from ..errors import InputError, InputWarning, import_extra, quoted
from ..files import too_large
from .delimited import Record
from .header import HEAD_RECORDS, named_header


def workbook_records(data: bytes, source: str, known: Collection[str]) -> Iterator[Record]:
    """The rows of the sheet that holds the most known names, or else of the first that is not a cover."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
                raise too_large(source, limits.FILE_BYTES, "the unpacked workbook")
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError(f"{source}: a zip archive, not an xlsx workbook; unpack it, or save it as xlsx")
        openpyxl = import_extra("openpyxl", "excel", f"{source}: reading a workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            merits = {sheet: _merit(sheet, known) for sheet in book.worksheets}
            sheet, *rivals = (one for one, merit in merits.items() if merit == max(merits.values()))
            yield from _records(sheet)
        if rivals:
            others = ", ".join(quoted(rival.title) for rival in rivals)
            message = f"{source}: read only the sheet {quoted(sheet.title)}, not {others}; put the one to read first"
            warnings.warn(message, InputWarning, stacklevel=2)
    except (InputError, InputWarning):
        raise
    except Exception as error:  # damage surfaces as a dozen kinds, from zipfile, zlib, XML and openpyxl
        raise InputError(f"{source}: the workbook is damaged or cut off ({error}); get it again") from error


def _merit(sheet: Any, known: Collection[str]) -> tuple[bool, int, bool]:
    rows = [row for _, row in islice(_records(sheet), HEAD_RECORDS)]
    if not rows:
        return False, 0, False
    return sheet.sheet_state == "visible", named_header(rows, known)[0], sum(len(row) > 1 for row in rows) > 1


def _records(sheet: Any) -> Iterator[Record]:
    sheet.reset_dimensions()  # some programs state a wrong size
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if line > 2**20:
            raise ValueError("more rows than a sheet can hold")
        row = ["" if value is None else str(value).replace("\0", "") for value in values]
        while row and not row[-1].strip():
            row.pop()
        if row:
            yield line, row
