"""Any text file, packed or not and in any usual encoding, as blocks of whole UTF-8 lines."""

import codecs
import gzip
import zlib
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from pathlib import Path

from slam.errors import InputError
from slam.io.files import require_file
from slam.log import Log

BLOCK_BYTES = 4 << 20
MAX_UNPACKED_BYTES = 4_000_000_000
MAX_PACKING_RATIO = 500  # real extracts shrink 5 to 30 times
Progress = Callable[[str, float], None]  # what is being done, and the share finished

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def text_blocks(path: Path, log: Log, encoding: str | None = None, progress: Progress | None = None) -> Iterator[bytes]:
    """Blocks that end at a line's end, outside quotes, with `\\n` as the only line end."""
    pending = b""
    for block in _utf8(_unpacked(path, progress), path, log, encoding):
        pending += block
        if b"\r" in pending:
            held = pending[-1:] if pending.endswith(b"\r") else b""  # its "\n" may open the next block
            lines = pending[: len(pending) - len(held)].replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
            pending = lines.replace(b"\r", b"\n") + held
        cut = _last_break(pending)
        if len(pending) - cut > BLOCK_BYTES:
            raise InputError(f"{path} has a line of over 4 MB, so it is not a table. Export it again as CSV.")
        if cut:
            yield pending[:cut]
            pending = pending[cut:]
    if pending := pending.rstrip(b"\r\x1a"):
        yield pending + b"\n"


def read_text(path: Path) -> str:
    """A small file such as a run file, whole."""
    text = b""
    for block in text_blocks(path, Log()):
        text += block
        if len(text) > 16 * BLOCK_BYTES:
            raise InputError(f"{path} is over 64 MB, too large for this kind of file. Check the name.")
    return text.decode()


def _last_break(block: bytes) -> int:
    cut = last = block.rfind(b"\n") + 1
    if b'"' not in block:
        return last
    quotes = block.count(b'"', 0, cut)
    for _ in range(200):
        if quotes % 2 == 0 or cut == 0:
            return cut or last
        earlier = block.rfind(b"\n", 0, cut - 1) + 1
        quotes -= block.count(b'"', earlier, cut)
        cut = earlier
    return last  # a stray quote, as in 5'11"


def _unpacked(path: Path, progress: Progress | None) -> Iterator[bytes]:
    require_file(path)
    size, total = path.stat().st_size, 0
    try:
        with path.open("rb") as file:
            head = file.read(1 << 16)
            file.seek(0)
            if packed := head.startswith(b"\x1f\x8b"):
                # GzipFile reads ahead, which hides how tightly the first blocks are packed.
                probe = zlib.decompressobj(16 + zlib.MAX_WBITS)
                unpacked = len(probe.decompress(head))
                _check_size(path, size, unpacked / (len(head) - len(probe.unused_data)))
            stream: BufferedIOBase = gzip.GzipFile(fileobj=file) if packed else file
            while block := stream.read(BLOCK_BYTES):
                total += len(block)
                _check_size(path, size, total / file.tell())
                yield block
                if progress:
                    progress(f"Reading {path.name}", file.tell() / size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} could not be read: {error}. Copy or export it again.") from None


def _check_size(path: Path, size: int, packing: float) -> None:
    """The packing of the part read so far tells how large the whole will be."""
    if size * packing > min(MAX_UNPACKED_BYTES, max(64 * BLOCK_BYTES, MAX_PACKING_RATIO * size)):
        raise InputError(
            f"{path} is over the limit of 4 GB unpacked, or of {MAX_PACKING_RATIO} times its packed size. "
            "Export fewer columns or years."
        )


def _utf8(blocks: Iterator[bytes], path: Path, log: Log, encoding: str | None) -> Iterator[bytes]:
    decoder: codecs.IncrementalDecoder | None = None
    guessed = encoding is None
    for block in blocks:
        if decoder is None:
            block = block.removeprefix(codecs.BOM_UTF8)
            encoding = encoding or _wide_encoding(block) or "utf-8"
            decoder = _decoder(encoding)
        if not (encoding == "utf-8" and block.isascii() and not decoder.getstate()[0]):
            held = decoder.getstate()[0]
            try:
                block = decoder.decode(block).encode()
            except UnicodeError:
                if not guessed or encoding != "utf-8":
                    raise InputError(f"{path} is not {encoding} text. Name its own with --encoding.") from None
                log.note(f"{path.name} is not Unicode: read as Windows-1252. --encoding changes that.")
                encoding, decoder = "cp1252", codecs.getincrementaldecoder("cp1252")("replace")
                block = decoder.decode(held + block).encode()
        if b"\0" in block:
            raise InputError(f"{path} is neither text nor a workbook that can be read. Save it as CSV or xlsx.")
        yield block


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "a".encode(encoding)  # refuses codecs that are not for text
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, UnicodeError):
        raise InputError(f"'{encoding}' is not an encoding. Try utf-8, cp1252, cp850 or mac-roman.") from None


def _wide_encoding(start: bytes) -> str | None:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[:400:2], start[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 and not odd.count(0) else None
