"""Saying why a compiled library does not load on Windows."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNS = ("DLL load failed", "llvmlite.dll", "msvcp140", "vcruntime140")


class MissingRuntimeError(ImportError):
    """Windows lacks the Visual C++ runtime, as far as can be told."""


@contextmanager
def explaining_missing_runtime() -> Iterator[None]:
    """Windows names only the library that failed, and never the DLL that it could not find."""
    try:
        yield
    except (ImportError, OSError) as error:
        known = any(sign.lower() in str(error).lower() for sign in _SIGNS)
        if sys.platform != "win32" or not known or isinstance(error, MissingRuntimeError):
            raise
        raise MissingRuntimeError(
            "A library that tapwatch needs could not be loaded. Most often the Microsoft Visual "
            "C++ Redistributable is missing or old. Install it from "
            "https://aka.ms/vs/17/release/vc_redist.x64.exe, and try again. The error was: "
            + str(error).strip().partition("\n")[0]
        ) from error
