"""Turning the IDs that users give into positions."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.errors import InputError, listing, suggest


def split_list(names: str | Iterable[object]) -> list[str]:
    """The items of `"a, b"` or of any iterable, as text."""
    if isinstance(names, str):
        return [part.strip() for part in names.split(",") if part.strip()]
    return [str(name) for name in names]


def positions(
    ids: str | Iterable[object], known: Mapping[str, int], *, where: str, kind: str = "node"
) -> Ints:
    """The position of each ID. `where` names the option or file that an unknown one came from."""
    names = [ids] if isinstance(ids, str) and ids in known else split_list(ids)
    if unknown := [name for name in names if name not in known]:
        shown = listing(map(repr, dict.fromkeys(unknown)))
        raise InputError(f"{where}: there is no {kind} {shown}.{suggest(unknown[0], known)}")
    return np.array([known[name] for name in names], dtype=np.int64)


def name_edges(pairs: Iterable[tuple[str, str]]) -> list[str]:
    """Distinct IDs for edges that have none: `A-B`, then `A-B#2`."""
    ids: dict[str, None] = {}
    uses: Counter[str] = Counter()
    for stem in map("-".join, pairs):
        name = stem
        while name in ids:
            uses[stem] += 1
            name = f"{stem}#{uses[stem] + 1}"
        ids[name] = None
    return list(ids)
