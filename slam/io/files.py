"""Where files are, and writing them whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from slam.errors import InputError

_PACKAGE = Path(__file__).resolve().parent.parent
# An installed package holds the fixtures; a checkout has them beside it.
FIXTURES = _PACKAGE / "fixtures" if (_PACKAGE / "fixtures").is_dir() else _PACKAGE.parent / "fixtures"
EMBEDDED = "embedded:"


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


def check_target(path: Path, inputs: Iterable[Path] = (), suffixes: tuple[str, ...] = ()) -> None:
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input of this run, and is never written over. Choose another name.")


@contextmanager
def writing(path: Path, inputs: Iterable[Path] = (), suffixes: tuple[str, ...] = ()) -> Iterator[Path]:
    """Yield a draft beside `path`, which takes its place only if all goes well."""
    check_target(path, inputs, suffixes)
    draft = path.with_name(f".{path.stem[:100]}.{os.getpid()}.draft{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror}. If it is open in Excel, close it; "
            "otherwise choose another place."
        ) from None
    finally:
        if draft.exists():
            draft.unlink()


def write_text(path: Path, text: str, inputs: Iterable[Path] = (), suffixes: tuple[str, ...] = ()) -> None:
    with writing(path, inputs, suffixes) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
