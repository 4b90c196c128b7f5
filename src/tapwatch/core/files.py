"""Output files that appear whole or not at all."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from tapwatch.core.errors import InputError

PathLike = str | os.PathLike[str]
STUDY_FILE = re.compile(
    r"(nodes|events|places|detections/\d+|undetected/\d+)\.parquet|networks/\d+\.inp", re.ASCII
)
"""The names of a study's data, from its folder."""
_STUDY_RECORDS = ("study.json", "journal.jsonl", ".lock")
_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within the block, no file that was read is replaced, even one that nobody named."""
    previous = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(previous)


def note_input(path: Path) -> None:
    if (inputs := _inputs.get()) is not None:
        inputs.add(path.absolute())


def is_input_error(path: Path) -> InputError:
    return InputError(f"Cannot write {path}: this run reads it. Choose another name.")


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".tapwatch-{secrets.token_hex(6)}.partial")


def _cannot_write(path: Path, error: OSError) -> InputError:
    cause = error.strerror or str(error)
    if isinstance(error, FileNotFoundError):
        cause = f"the folder {path.parent} does not exist"
    elif isinstance(error, PermissionError) and path.exists():
        cause += ". Is it open in another program?"
    return InputError(f"Cannot write {path}: {cause}")


def _check_not_in_study(path: Path) -> None:
    real = Path(os.path.realpath(path))
    for folder in real.parents[:2]:
        name = real.relative_to(folder).as_posix().lower()
        reserved = name in _STUDY_RECORDS or STUDY_FILE.fullmatch(name)
        if reserved and (folder / "study.json").is_file():
            raise InputError(
                f"Cannot write {path}: that name belongs to the study {folder}. Choose another."
            )


def check_writable(path: PathLike) -> None:
    """Refuse a file path that cannot or must not be written, before long work starts."""
    path = Path(path)
    try:
        _check_not_in_study(path)
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder.")
        if path.exists():
            path.open("ab").close()
        scratch = _scratch_beside(path)
        scratch.touch()
        scratch.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from None


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """A scratch path to write to, which replaces `path` only if the block succeeds."""
    path = Path(path)
    scratch = _scratch_beside(path.absolute())
    try:
        if path.exists() and any(map(path.samefile, filter(Path.exists, _inputs.get() or ()))):
            raise is_input_error(path)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
