"""The bytes of a table: a file, gzipped or not, or one file of a zip archive."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from slam.errors import InputError
from slam.io.files import require_file
from slam.log import Log

MAX_UNPACKED_BYTES = 4_000_000_000
MAX_PACKING_RATIO = 500  # real extracts shrink 5 to 30 times
ALWAYS_ALLOWED_BYTES = 256 << 20

_DOCUMENT_SUFFIX = re.compile(r"\.(pdf|docx?|rtf|odt|md|rst|html?|xml|png|jpe?g|sas|sps|do|r|sql|ini|db|log)", re.I)
_DOCUMENT_NAME = re.compile(
    r".*(read.?me|code.?book|dictionary|layout).*|licen[cs]e|notes?|metadata|changelog|manifest|about", re.I
)


@dataclass(frozen=True)
class StoredFile:
    path: Path
    member: str | None = None  # its name inside the zip archive at `path`

    def __str__(self) -> str:
        return str(self.path) if self.member is None else f"{self.path}, file '{self.member}'"

    @property
    def short_name(self) -> str:
        return self.member or self.path.name

    @contextmanager
    def _stream(self) -> Iterator[tuple[IO[bytes], int]]:
        """The open file, and its size."""
        require_file(self.path)
        try:
            if self.member is None:
                with self.path.open("rb") as file:
                    yield file, self.path.stat().st_size
            else:
                with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as file:
                    yield file, archive.getinfo(self.member).file_size
        except PermissionError as error:
            raise InputError(f"{self} could not be opened: {error.strerror}. Check its permissions.") from None
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            raise InputError(f"{self} could not be read: {error}. Copy or export it again.") from None

    def first_bytes(self, count: int) -> bytes:
        with self._stream() as (file, _):
            return file.read(count)

    def open(self) -> IO[bytes]:
        """For readers that jump about in a file, which is slow inside an archive."""
        if self.member is None:
            return self.path.open("rb")
        return io.BytesIO(self.first_bytes(-1))

    def blocks(self, block_bytes: int, progress: Callable[[str, float], None] | None = None) -> Iterator[bytes]:
        """The unpacked bytes, from start to end."""
        with self._stream() as (file, size):
            head = file.read(1 << 16)
            file.seek(0)
            if packed := head.startswith(b"\x1f\x8b"):
                # GzipFile reads ahead, which hides how tightly the first blocks are packed.
                probe = zlib.decompressobj(16 + zlib.MAX_WBITS)
                packing = len(probe.decompress(head)) / (len(head) - len(probe.unused_data))
                _check_size(self, size, size * packing)
            stream = gzip.GzipFile(fileobj=file, mode="rb") if packed else file
            total = 0
            while block := stream.read(block_bytes):
                total += len(block)
                share = file.tell() / size
                _check_size(self, size, total / share)
                yield block
                if progress:
                    progress(f"Reading {self.short_name}", share)


def _check_size(file: StoredFile, packed: int, unpacked: float) -> None:
    if unpacked > min(MAX_UNPACKED_BYTES, max(ALWAYS_ALLOWED_BYTES, MAX_PACKING_RATIO * packed)):
        raise InputError(
            f"{file} is over the limit of 4 GB unpacked, or of {MAX_PACKING_RATIO} times its packed size. "
            "Export fewer columns or years."
        )


def zipped_names(file: StoredFile) -> list[str]:
    try:
        with file.open() as stream, zipfile.ZipFile(stream) as archive:
            return archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{file} could not be opened as a workbook or a zip file ({error}). Copy or export it again."
        ) from None


def zipped_tables(path: Path, log: Log) -> list[StoredFile]:
    """The files of a zip archive, other than those that only describe the data."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        tables = [member for member in members if _may_be_table(member.filename)]
        unpacked = sum(member.file_size for member in tables)
        _check_size(StoredFile(path), path.stat().st_size, unpacked)
        for member in tables:
            _check_readable(archive, member, StoredFile(path, member.filename))
    names = [member.filename for member in tables]
    if not names:
        held = ", ".join(member.filename for member in members[:10]) or "nothing"
        raise InputError(f"{path} has no table in it: it holds {held}. Unzip it, and name the file to read.")
    if len(set(names)) < len(names):
        raise InputError(f"{path} holds two files of the same name. Unzip it, and name the files to read.")
    if others := [member.filename for member in members if member not in tables]:
        more = f" and {len(others) - 10:,} more" if len(others) > 10 else ""
        log.note(f"{path}: passed over, as not tables: {', '.join(others[:10])}{more}.")
    return [StoredFile(path, name) for name in sorted(names)]


def _may_be_table(name: str) -> bool:
    place = PurePosixPath(name.replace("\\", "/"))
    if name.endswith(("/", "\\")) or "__MACOSX" in place.parts or place.name.startswith((".", "~$")):
        return False
    return not (_DOCUMENT_SUFFIX.fullmatch(place.suffix) or _DOCUMENT_NAME.fullmatch(place.stem))


def _check_readable(archive: zipfile.ZipFile, member: zipfile.ZipInfo, file: StoredFile) -> None:
    if member.flag_bits & 1:
        raise InputError(f"{file} is encrypted. Unzip it with its password, and name the unzipped file.")
    try:
        archive.open(member).close()
    except (NotImplementedError, OSError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(f"{file} could not be unpacked ({error}). Unzip it, and name the unzipped file.") from None
