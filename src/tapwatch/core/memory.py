"""Refusing work that would not fit in memory, before it starts."""

from tapwatch.core.errors import InputError
from tapwatch.core.text.units import format_bytes

SURELY_FITS = 200e6


def free_memory() -> int:
    import psutil

    return int(psutil.virtual_memory().available)


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse to allocate `size` bytes for `what` if they are not free."""
    if size > SURELY_FITS and size > (free := free_memory()):
        raise InputError(
            f"{what} needs about {format_bytes(size)} of memory, and {format_bytes(free)} are "
            f"free. {remedy}"
        )
