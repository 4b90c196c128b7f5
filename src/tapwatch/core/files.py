"""Output files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tapwatch.core.errors import InputError

PathLike = str | os.PathLike[str]


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".tapwatch-{secrets.token_hex(6)}.partial")


def _cannot_write(path: Path, error: OSError) -> InputError:
    cause = error.strerror or str(error)
    if isinstance(error, FileNotFoundError):
        cause = f"the folder {path.parent} does not exist"
    elif isinstance(error, PermissionError) and path.exists():
        cause += ". Is it open in another program?"
    return InputError(f"Cannot write {path}: {cause}")


def check_writable(path: PathLike) -> None:
    """Refuse a file path that cannot be written, before long work starts."""
    path = Path(path)
    try:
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
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
