"""Opening a workbook of any format, with what goes wrong put in plain words."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError

from slam.errors import InputError
from slam.io.tables.packing import StoredFile
from slam.io.tables.workbooks.grid import MAX_SHEET_CELLS, Book, SheetTooLargeError
from slam.io.tables.workbooks.ods import OdsBook
from slam.io.tables.workbooks.xlsb import XlsbBook
from slam.io.tables.workbooks.xlsx import XlsxBook
from slam.log import Log

MAX_WORKBOOK_BYTES = 2_000_000_000
_BAD_ARCHIVE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError)
_BAD_CONTENTS = (CalamineError, ParseError, ValueError, LookupError, TypeError, OverflowError)


@contextmanager
def explaining(file: StoredFile) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except SheetTooLargeError:
        raise InputError(
            f"{file} is over the limit of 2 GB unpacked or {MAX_SHEET_CELLS:,} cells a sheet. Save it as CSV."
        ) from None
    except (*_BAD_ARCHIVE, *_BAD_CONTENTS) as error:
        raise InputError(
            f"{file} could not be opened as a workbook ({error}). Remove any password, and save it as xlsx."
        ) from None


def open_book(file: StoredFile, parts: Sequence[str], log: Log) -> Book:
    """`parts` names the files zipped in it. An xls workbook has none."""
    with explaining(file):
        if not parts:
            from slam.io.tables.workbooks.xls import XlsBook

            return XlsBook(file)
        with file.open() as stream, zipfile.ZipFile(stream) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise SheetTooLargeError
        if "content.xml" in parts:
            return OdsBook(file)
        if "xl/workbook.bin" in parts:
            log.warn(
                f"{file}: in an xlsb workbook, errors such as #REF! read as blank, merged cells are not repeated, "
                "and bare day numbers count from 1900.",
                "If it has any of these, save it as xlsx.",
            )
            return XlsbBook(file)
        return XlsxBook(file)
