"""A temporary folder that EPANET can open."""

import ctypes
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tapwatch.core.errors import InputError

_MOST_FOLDER_BYTES = 245  # EPANET cuts a file's path short at 259


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A new folder, which is removed with all that it holds when the block ends.

    `TemporaryDirectory` would also try to remove it as Python exits, before a project that is
    still open has closed its files. On Windows that fails, and the folder stays.
    """
    folder = _make_folder()
    try:
        if len(os.fsencode(folder)) > _MOST_FOLDER_BYTES or set(folder) & set(';"'):
            raise _unusable("is too long, or holds a semicolon or a quote")
        yield Path(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _make_folder() -> str:
    usual = tempfile.gettempdir()
    for parent in filter(_is_spelt_alike, [usual, *_other_places(usual)]):
        if parent == usual:
            return tempfile.mkdtemp(prefix="tapwatch-", dir=parent)
        # Not mkdtemp: on Windows it tries for ever in a folder that it may not write to.
        folder = Path(parent, f"tapwatch-{os.urandom(6).hex()}")
        with suppress(OSError):
            folder.mkdir(mode=0o700)
            return str(folder)
    raise _unusable("has letters that EPANET cannot read")


def _is_spelt_alike(folder: str) -> bool:
    """EPANET is given paths in UTF-8, and the system reads them in its own code page."""
    if sys.platform == "win32":
        return folder.isascii()
    return os.fsencode(folder) == folder.encode("utf-8", "replace")


def _other_places(usual: str) -> list[str]:
    if sys.platform != "win32":
        return ["/tmp", "/var/tmp"]
    short = ctypes.create_unicode_buffer(1024)  # the 8.3 name, on a disk that keeps them
    ctypes.windll.kernel32.GetShortPathNameW(usual, short, len(short))
    windows = os.environ.get("SYSTEMROOT", "C:\\Windows")
    shared = [f"{windows}\\Temp", os.environ.get("PROGRAMDATA"), os.environ.get("PUBLIC")]
    return list(filter(None, [short.value, *shared]))


def _unusable(cause: str) -> InputError:
    return InputError(
        f"EPANET cannot use the temporary folder {tempfile.gettempdir()}: its path {cause}. "
        "Set the variable TMPDIR to another folder."
    )
