"""Any text file, packed or not and in any usual encoding, as blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from slam.errors import InputError
from slam.io.tables.packing import StoredFile
from slam.keywords import Progress
from slam.log import Log
from slam.questions import Choice

BLOCK_BYTES = 4 << 20
MAX_LINE_BYTES = 4 << 20

USUAL_ENCODINGS = {"utf-8": "Unicode", "cp1252": "Windows", "cp850": "DOS", "mac-roman": "Old Macintosh"}
QUOTED_LINES = 200  # more than one cell takes, so a quote that is open for longer is a stray

_LONE_RETURN = re.compile(rb"\r(?!\n)")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def text_blocks(
    file: Path | StoredFile,
    log: Log,
    encoding: str | None = None,
    progress: Progress | None = None,
    block_bytes: int | None = None,
) -> Iterator[bytes]:
    """Blocks that end at a line's end, outside quotes, with `\\n` as the only line end."""
    file = StoredFile(file) if isinstance(file, Path) else file
    pending = b""
    for block in _utf8(file.blocks(block_bytes or BLOCK_BYTES, progress), file, log, encoding):
        pending = pending + block if pending else block
        if b"\r" in pending:
            end = pending[-2:]
            held = end[len(end.rstrip(b"\r")) :]  # its "\n" may open the next block
            pending = _with_plain_line_ends(pending[: len(pending) - len(held)]) + held
        cut = _last_break(pending)
        if len(pending) - cut > MAX_LINE_BYTES:
            raise InputError(f"{file} has a line of over 4 MB, so it is not a table. Export it again as CSV.")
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


def _with_plain_line_ends(text: bytes) -> bytes:
    if not _LONE_RETURN.search(text):
        return text.replace(b"\r", b"")  # several times as fast as what follows
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _last_break(block: bytes) -> int:
    cut = last = block.rfind(b"\n") + 1
    if b'"' not in block:
        return last
    quotes = block.count(b'"', 0, cut)
    for _ in range(QUOTED_LINES):
        if quotes % 2 == 0 or cut == 0:
            return cut or last
        earlier = block.rfind(b"\n", 0, cut - 1) + 1
        quotes -= block.count(b'"', earlier, cut)
        cut = earlier
    return last  # a stray quote, as in 5'11"


def _utf8(blocks: Iterator[bytes], file: StoredFile, log: Log, encoding: str | None) -> Iterator[bytes]:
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
                    raise _which_encoding(file, encoding) from None
                log.note(f"{file.short_name} is not Unicode: read as Windows-1252.", "--encoding changes that.")
                encoding, decoder = "cp1252", codecs.getincrementaldecoder("cp1252")("replace")
                block = decoder.decode(held + block).encode()
        if b"\0" in block:
            raise InputError(
                f"{file} is neither text nor a workbook that can be read: it holds a NUL character. "
                "Save it as CSV or xlsx."
            )
        yield block


def _which_encoding(file: StoredFile, wrong: str | None) -> InputError:
    others = [Choice(f"{kind} text", {"encoding": name}) for name, kind in USUAL_ENCODINGS.items() if name != wrong]
    return InputError(f"{file} is not {wrong} text: which encoding is it in?", others)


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
