"""How good is this layout, and what does it miss?"""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from tapwatch.core.errors import InputError, require_whole
from tapwatch.core.files import PathLike
from tapwatch.core.text.numerals import parse_number
from tapwatch.core.threads import count_workers
from tapwatch.formats.wst.detection import read_detection
from tapwatch.impacts.statistics import DEFAULT_TAIL, check_tail
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.evaluation.result import Evaluation
from tapwatch.sensors.evaluation.scoring import score_layout
from tapwatch.sheets.node_lists import read_sensors


class HasSensors(Protocol):
    """A result with one layout."""

    @property
    def sensors(self) -> Iterable[str]: ...


def evaluate(
    table: ImpactTable,
    at: PathLike | Iterable[object] | HasSensors,
    *,
    tail: float = DEFAULT_TAIL,
    detection: float | Mapping[str, float] | PathLike | None = None,
    fresh: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    encoding: str | None = None,
) -> Evaluation:
    """Score the layout with sensors `at` these nodes: IDs, a file of them, or a Layout.

    The file may be any that tapwatch saved a layout in. Of a curve or a front, the knee is taken.

    `detection` is the chance that a sensor works, for all or by node. `fresh` scores the layout
    again on that many newly drawn events, with confidence intervals; the study must be a sample.
    """
    tail = check_options(tail=tail, fresh=fresh)
    workers = count_workers(workers)
    table, names = read_sensors(_node_list(at), table, option="`at`", encoding=encoding)
    if not names:
        raise InputError("`at`: no sensor was given. Name at least one node.")
    sensors = table.positions(names, "`at`")
    chances = None if detection is None else read_detection(detection, table, encoding=encoding)
    redrawn = (
        None if fresh is None else _redraw(table, fresh, require_whole("`seed`", seed, 0), workers)
    )
    return score_layout(
        table, sensors, tail=tail, detection=chances, fresh=redrawn, workers=workers
    )


def check_options(*, tail: float | str, fresh: int | None) -> float:
    """Refuse what is wrong whatever the table, and return the tail as a number."""
    if fresh is not None:
        require_whole("`fresh`", fresh, 2)
    return check_tail(parse_number(tail, "`tail`", "fraction"))


def _node_list(at: Any) -> Any:
    if isinstance(at, Iterable) or any(hasattr(at, a) for a in ("__fspath__", "sensors", "points")):
        return at
    raise InputError(f"`at`: {at!r} is not a list of node IDs, a file or a layout.")


def _redraw(table: ImpactTable, size: int, seed: int, workers: int) -> ImpactTable:
    if table.origin is None:
        raise InputError(
            "`fresh`: this table was imported, so there is no network to draw fresh events from. "
            "Use an .inp file or a study, made with `sample=N`."
        )
    if not table.origin.sampled:
        raise InputError(
            "`fresh`: this study is not a sample. It holds every event of its ensemble, so the "
            "scores have no sampling error. `fresh` is for a study made with `sample=N`."
        )
    return table.origin.redraw(int(size), seed=seed, workers=workers)
