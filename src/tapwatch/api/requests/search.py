"""The options that the searching commands share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from tapwatch.cli.groups import given
from tapwatch.cli.options import (
    SEARCH,
    Detection,
    Tail,
    option,
)

if TYPE_CHECKING:
    from tapwatch.cli.source import SourceOptions
    from tapwatch.sensors.placement.layout import Layout

CONSTRAINTS = "Constraints"


@dataclass(frozen=True)
class SearchOptions:
    """Each field is the library's keyword of the same name: pass them with `given(search)`."""

    sensors: Annotated[
        int | None, option(CONSTRAINTS, "P", "The most sensors, kept ones included.", "--sensors")
    ] = None
    candidates: Annotated[
        str | None, option(CONSTRAINTS, "IDS|FILE", "Where a sensor may go. Default: every node.")
    ] = None
    forbid: Annotated[str | None, option(CONSTRAINTS, "IDS|FILE", "Where none may go.")] = None
    keep: Annotated[str | None, option(CONSTRAINTS, "IDS|FILE", "Sensors already installed.")] = (
        None
    )
    costs: Annotated[str | None, option(CONSTRAINTS, "FILE", "A price for each node.")] = None
    budget: Annotated[
        str | None,
        option(CONSTRAINTS, "AMOUNT", "The most money, in place of or beside --sensors."),
    ] = None
    limits: Annotated[
        list[str] | None,
        option(
            CONSTRAINTS,
            "LIMIT",
            "Such as 'mean:mass<=50000' or 'likelihood>=0.9'. May repeat.",
            "--limit",
        ),
    ] = None
    tail: Tail = None
    time_limit: Annotated[
        str | None,
        option(
            SEARCH,
            "TIME",
            "Of the search; it or Ctrl-C returns the best so far. Default: 10min, or 1min for a "
            "front's local search.",
        ),
    ] = None

    def check(self) -> None:
        """Refuse what is wrong whatever the table. Call this before the long work."""
        from tapwatch.core.notes import gathering
        from tapwatch.core.text.numerals import parse_number
        from tapwatch.core.text.units import parse_time
        from tapwatch.impacts.statistics import check_tail
        from tapwatch.sensors.constraints import check_amounts

        with gathering():  # the search reads the budget again, and gives any warning
            for count in self.counts():
                check_amounts(count, self.budget, priced=self.costs is not None)
        self.limited_objectives()
        if self.tail is not None:
            check_tail(parse_number(self.tail, "--tail", "fraction"))
        if self.time_limit is not None:
            parse_time(self.time_limit, "--time-limit")

    def node_lists(self) -> dict[str, str | None]:
        return {"candidates": self.candidates, "forbid": self.forbid, "keep": self.keep}

    def counts(self) -> list[int | None]:
        return [self.sensors]

    def limited_objectives(self) -> list[str]:
        """The objectives that the limits name, whose measures the table must hold."""
        from tapwatch.impacts.limits import split_limit

        return [split_limit(limit)[0] for limit in self.limits or ()]


@dataclass(frozen=True)
class ProofOptions:
    """What `place` and `curve` take beside the shared options."""

    objective: Annotated[
        str | None,
        option(
            SEARCH,
            "NAME",
            "STATISTIC:MEASURE (mean, worst, var, cvar, std or detected-mean), or likelihood, "
            "sensors or cost. Default: mean:time.",
        ),
    ] = None
    detection: Detection = None
    gap: Annotated[
        str | None,
        option(SEARCH, "FRACTION", "Stop when this close to the bound. Default: 1e-6."),
    ] = None

    def keywords(self, search: SearchOptions, loading: "SourceOptions") -> dict[str, Any]:
        """The groups as the library's keywords, after the checks that need no table."""
        from tapwatch.api.reading.placement import check_request

        search.check()
        check_request(self.objective, search.sensors, search.budget, search.limits, self.gap)
        return given(search) | given(self) | loading.common()

    def objectives(self, search: SearchOptions) -> list[str | None]:
        """The objectives whose measures the table must hold."""
        return [self.objective, *search.limited_objectives()]


def proof_words(layout: "Layout") -> str:
    """`optimal`, `within 0.31%` or `not proven`."""
    if layout.status == "optimal":
        return "optimal"
    if layout.gap is None:
        return "not proven"
    return f"within {100 * layout.gap:.2g}%" if layout.gap < 0.1 else f"within {layout.gap:.0%}"
