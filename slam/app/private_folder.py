"""The folder of uploads, which must not outlive the page however that ends."""

import ctypes
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

PREFIX, LOCK = "slam-", "page.lock"
CONSOLE_ENDS = (2, 5, 6)  # Windows' events for closing it, logging off and shutting down

if sys.platform == "win32":
    import msvcrt

    def _lock(file: BinaryIO) -> None:
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(file: BinaryIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def private_folder() -> Iterator[Path]:
    """Every temporary file goes in it, the framework's uploads too."""
    # The server ends in good order on SIGTERM, and then passes it on. An exit amid its work can be swallowed.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    for name in ("SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: signal.raise_signal(signal.SIGTERM))
    remove_the_dead(Path(tempfile.gettempdir()))
    usual, folder = tempfile.tempdir, Path(tempfile.mkdtemp(prefix=PREFIX)).resolve()
    try:
        with (folder / LOCK).open("wb", buffering=0) as lock:
            _lock(lock)
            lock.write(b"in use")
            _kept_alive = _with_the_console(on_console_event(folder))
            tempfile.tempdir = str(folder)
            yield folder
    finally:
        tempfile.tempdir = usual
        _remove(folder)


def remove_the_dead(temporary: Path) -> None:
    """A page holds its lock while it lives, and writes in it only once it has it. No other folder is touched."""
    for path in temporary.glob(f"{PREFIX}*/{LOCK}"):
        with suppress(OSError):
            if path.stat().st_size and not path.parent.is_symlink():
                with path.open("r+b") as lock:
                    _lock(lock)
                _remove(path.parent)


def on_console_event(folder: Path) -> Callable[[int], bool]:
    """Closing a console on Windows ends Python before any signal handler has run."""

    def handle(event: int) -> bool:
        if event in CONSOLE_ENDS:
            _remove(folder)
        return False  # so that the usual handler runs too

    return handle


def _with_the_console(handle: Callable[[int], bool]) -> object:
    callback = None
    if sys.platform == "win32":
        callback = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(callback, True)
    return callback


def _remove(folder: Path) -> None:
    """The lock goes last, so that what Windows still holds open is found at the next start."""
    with suppress(OSError):
        for path in folder.iterdir():
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif path.name != LOCK:
                path.unlink()
        if all(path.name == LOCK for path in folder.iterdir()):
            shutil.rmtree(folder)
