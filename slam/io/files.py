"""Where files are, and writing them whole or not at all."""

import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from slam.errors import InputError

_PACKAGE = Path(__file__).resolve().parent.parent
# An installed package holds the fixtures; a checkout has them beside it.
FIXTURES = _PACKAGE / "fixtures" if (_PACKAGE / "fixtures").is_dir() else _PACKAGE.parent / "fixtures"
EMBEDDED = "embedded:"
_ANYONE_WRITES = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def locate(name: str, folder: Path) -> Path:
    """The file that a run file in `folder` names."""
    if name.startswith(EMBEDDED):
        return FIXTURES / name.removeprefix(EMBEDDED)
    return Path(os.path.normpath(folder / Path(name.replace("\\", "/")).expanduser()))


def name_from(path: Path, folder: Path) -> str:
    """How a run file in `folder` would name a file."""
    path = path.resolve()
    if path.is_relative_to(FIXTURES):
        return EMBEDDED + path.relative_to(FIXTURES).as_posix()
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # another drive
        return path.as_posix()


def require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the name; a run file's paths start from its folder.")


def checksum(path: Path) -> str:
    import hashlib

    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _lock_on(path: Path) -> Path | None:
    """The mark that Word, Excel or LibreOffice leaves beside an open file. Windows itself refuses."""
    marks = (f"~${path.name}", f"~${path.name[min(max(len(path.stem) - 6, 0), 2) :]}", f".~lock.{path.name}#")
    found = (path.with_name(mark) for mark in marks if os.name != "nt" and path.is_file())
    return next((mark for mark in found if len(mark.name) < 255 and mark.exists()), None)


def check_target(path: Path, inputs: Iterable[Path] = (), suffixes: tuple[str, ...] = ()) -> None:
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input of this run, and is never written over. Choose another name.")
    if lock := _lock_on(path):
        raise InputError(f"{path} is open in another program. Close it there; or if it is not, delete {lock.name}.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a device or a pipe, not a file. Give a file name.")
    # The mode is checked too because an administrator may write anything.
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & _ANYONE_WRITES):
        raise InputError(f"{path} is read-only, and is not written over. Allow writing to it, or choose another name.")


@contextmanager
def writing(path: Path, inputs: Iterable[Path] = (), suffixes: tuple[str, ...] = ()) -> Iterator[Path]:
    """Yield a draft, which becomes the file at `path` only if all goes well. Permissions and links are kept."""
    try:
        check_target(path, inputs, suffixes)
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.stem[:100]}.{os.getpid()}.draft{path.suffix}")
        try:
            _start_like(target, draft)
            yield draft
            if target.exists() and not _can_stand_in(draft, target):
                _write_through(draft, target)
            else:
                draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror}. If it is open in Word or Excel, close it; "
            "otherwise choose another place."
        ) from None


def _start_like(target: Path, new: Path) -> None:
    """Create an empty file that nobody can read who cannot read the target."""
    new.touch()
    if target.exists():
        with suppress(PermissionError):  # some network drives have no permissions to set
            shutil.copystat(target, new)


def _can_stand_in(draft: Path, target: Path) -> bool:
    """Whether renaming the draft would lose nothing. On Windows it would lose the target's access list."""
    old, new = target.stat(), draft.stat()
    same_rights = (old.st_uid, old.st_gid, old.st_mode) == (new.st_uid, new.st_gid, new.st_mode)
    return os.name != "nt" and old.st_nlink == 1 and same_rights


def _write_through(draft: Path, target: Path) -> None:
    """Put the draft's bytes in the target itself, and the old ones back if that fails."""
    old, new = target.read_bytes(), draft.read_bytes()
    target.open("r+b").close()  # a locked file fails here, untouched
    try:
        _overwrite(target, new)
    except BaseException:
        _overwrite(target, old)
        raise


def _overwrite(path: Path, contents: bytes) -> None:
    # Cutting the file last keeps its room on a full disk.
    with path.open("r+b") as file:
        file.write(contents)
        file.truncate()


def write_text(path: Path, text: str, inputs: Iterable[Path] = (), suffixes: tuple[str, ...] = ()) -> None:
    with writing(path, inputs, suffixes) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
