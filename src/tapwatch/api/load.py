"""Any SOURCE as an impact table: a network to simulate, a saved study or another tool's table."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tapwatch.api.reading.options import Options
from tapwatch.core.errors import InputError, require_whole, suggest
from tapwatch.core.sources import is_imported, is_study
from tapwatch.core.threads import count_workers
from tapwatch.impacts.measures import MEASURES
from tapwatch.impacts.objectives import split_objective
from tapwatch.impacts.table import ImpactTable


def load_impacts(
    source: Any,
    /,
    *,
    objectives: Iterable[str | None] = (),
    node_lists: Mapping[str, Any] | None = None,
    nodemap: Any = None,
    impacts: Any = None,
    weights: Any = None,
    seed: int = 0,
    workers: int | None = None,
    encoding: str | None = None,
    scheduler: Any = None,
    **simulating: Any,
) -> ImpactTable:
    """A network is simulated, with the measures that `objectives` name. Other sources are read."""
    count_workers(workers)
    require_whole("`seed`", seed, 0)
    named = [split_objective(text)[1].lower() for text in objectives]
    is_path = isinstance(source, str | os.PathLike)
    if hasattr(source, "columns") or (is_path and is_imported(source)):
        from tapwatch.formats.tables import read_table

        _refuse_simulating(source if is_path else "A DataFrame", simulating, scheduler)
        return read_table(
            source, nodemap=nodemap, impacts=impacts, weights=weights, encoding=encoding
        )
    wst_only = Options({"nodemap": nodemap, "impact": impacts or None})
    wst_only.refuse(["nodemap", "impact"], "goes only with a WST .impact file as SOURCE.")
    if is_path and is_study(source):
        from tapwatch.simulation.study import open_study

        _refuse_simulating(source, simulating, scheduler)
        table = open_study(source, workers=workers)
    else:
        from tapwatch.api.simulate import run_simulation

        if is_path and Path(source).name == "study.json":
            raise InputError(f"{source} is part of a study. Name its folder: {Path(source).parent}")
        table = run_simulation(
            source, needed=_measures(named), seed=seed, workers=workers, encoding=encoding,
            scheduler=scheduler, node_lists=node_lists, **simulating,
        )  # fmt: skip
    if weights is None:
        return table
    from tapwatch.formats.tables import with_weights

    return with_weights(table, weights, encoding=encoding)


def _refuse_simulating(source: object, simulating: dict[str, Any], scheduler: Any) -> None:
    given = simulating | {"scheduler": scheduler or None}
    given = {"condition" if name == "conditions" else name: value for name, value in given.items()}
    Options(given).refuse(
        given,
        f"{source} is a saved table, whose events are fixed. To change them, simulate again from "
        "the .inp file.",
    )


def _measures(named: list[str]) -> list[str]:
    for name in filter(None, named):
        if name not in MEASURES:
            raise InputError(
                f"There is no measure {name!r}. A simulation gives "
                f"{', '.join(MEASURES)}.{suggest(name, MEASURES)}"
            )
    return list(filter(None, named))
