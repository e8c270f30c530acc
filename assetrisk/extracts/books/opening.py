"""Opens a workbook by what it holds, whatever its name."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError

from assetrisk.common.errors import InputError
from assetrisk.extracts import limits
from assetrisk.extracts.books.ods import CONTENT, survey_ods
from assetrisk.extracts.books.package import Survey, package_sheets
from assetrisk.extracts.books.sheet import Sheet
from assetrisk.extracts.books.xlsb import survey_xlsb
from assetrisk.extracts.books.xlsx import survey_xlsx

ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (CalamineError, BadZipFile, ParseError, zlib.error, struct.error, EOFError, ValueError, LookupError)


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def is_workbook(path: Path) -> bool:
    """A zip file that cannot be opened is taken for a damaged workbook."""
    if (mark := first_bytes(path)) != ZIP_MARK:
        return mark == XLS_MARK
    try:
        with ZipFile(path) as archive:
            return any(name == CONTENT or name.lower().startswith("xl/") for name in archive.namelist())
    except BadZipFile:
        return True


@contextmanager
def opened(path: Path, name: str, as_held: bool = False) -> Iterator[list[Sheet]]:
    try:
        if first_bytes(path) == XLS_MARK:
            from assetrisk.extracts.books.xls import xls_sheets

            yield xls_sheets(path, name, as_held)
            return
        with ZipFile(path) as archive, TemporaryDirectory(prefix="assetrisk-") as scratch:
            survey = Survey(archive, name, as_held)
            limits.check_size(name, survey.unpacked_bytes, limits.WORKBOOK_UNPACKED_BYTES, "the workbook unpacks to")
            is_binary = survey.member("xl/workbook.bin")
            (survey_ods if survey.member(CONTENT) else survey_xlsb if is_binary else survey_xlsx)(survey)
            sheets = package_sheets(survey, path, Path(scratch))
        yield sheets
    except InputError:
        raise
    except BaseException as error:
        # A panic in calamine's Rust is no ordinary exception.
        if not isinstance(error, (*_DAMAGE, RuntimeError)) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{name}: the workbook is damaged or protected by a password ({error}).") from None
