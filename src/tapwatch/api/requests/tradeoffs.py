"""The requests that search for a front, or compare the methods that do."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tapwatch.api.requests.base import Group, Names, Numbers, option, required, switch
from tapwatch.api.requests.search import HOW_MANY, ConstrainedRequest
from tapwatch.core.errors import InputError, require_choice, require_whole
from tapwatch.core.resources import count_workers
from tapwatch.core.text.numerals import parse_number, parse_number_list
from tapwatch.core.text.units import Time, parse_time

if TYPE_CHECKING:
    from tapwatch.sensors.fronts.methods import Method
    from tapwatch.sensors.fronts.result import Front
    from tapwatch.sensors.fronts.search import SearchSettings

_MOST_INDIVIDUALS = 10_000


@dataclass(frozen=True, kw_only=True)
class ObjectivesRequest(ConstrainedRequest):
    """Several objectives, under the constraints."""

    objectives: Names | None = option(
        Group.SEARCH,
        "NAME,NAME",
        "Two or more objectives, named as for place. By default they are the mean and the "
        "standard deviation of the table's first measure.",
    )

    def check(self) -> None:
        from tapwatch.impacts.objectives import Objective, split_objective

        super().check()
        statistics = [split_objective(name, "`objectives`")[0] for name in self.objective_names()]
        has_price = any(Objective(statistic).is_price for statistic in statistics)
        if self.sensors is None and self.budget is None and not has_price:
            raise InputError(HOW_MANY)

    def objective_names(self) -> list[str]:
        from tapwatch.sensors.fronts.problem import split_objectives

        return split_objectives(self.objectives)

    def named_objectives(self) -> list[str | None]:
        return [*self.objective_names(), *super().named_objectives()]


@dataclass(frozen=True, kw_only=True)
class TradeoffRequest(ObjectivesRequest):
    """The objectives, and the effort and settings of the search for their front."""

    time_limit: Time | None = option(
        Group.SEARCH,
        "TIME",
        "The longest that the search may take. When it is over, or at Ctrl-C, the best front so "
        "far is given. By default it is 1min for auto and local-search, and otherwise 10min.",
    )
    evaluations: int | None = option(Group.SEARCH, "N", "Stop after scoring this many layouts.")
    reference: Numbers | None = option(
        Group.SEARCH,
        "NUMBERS",
        "The reference point of the hypervolume, with a number in SI units for each objective. By "
        "default it lies a tenth past the worst values.",
    )
    individuals: int | None = option(
        Group.EVOLUTION, "N", "The size of the population. Each method has its own default."
    )
    generations: int | None = option(Group.EVOLUTION, "N", "Stop after this many generations.")
    initial: str = option(
        Group.EVOLUTION,
        "NAME",
        "The first population: feasible layouts, or random bits as in the MOEA/WST paper, which "
        "put a sensor on about half of the candidates.",
        default="feasible",
    )
    crossover: float | None = option(
        Group.EVOLUTION, "CHANCE", "The chance that a pair of parents is crossed."
    )
    mutation: float | None = option(
        Group.EVOLUTION,
        "CHANCE",
        "The chance that a gene mutates, or in nsga2-cg that an individual does.",
    )
    published: bool = switch(Group.EVOLUTION, "Use the settings of the method's paper.")
    distance: str | None = option(
        Group.EVOLUTION,
        "NAME",
        "The distance between layouts, wasserstein or frobenius, that moea-wst selects by and "
        "`kappa` measures.",
    )
    kappa: float | None = option(
        Group.EVOLUTION,
        "LEVEL",
        "Stop when the mean distance between individuals falls to this level, from 0 to 1.",
    )

    def check(self) -> None:
        super().check()
        self.reference_point()

    def search_settings(self, runs: int = 1) -> SearchSettings:
        from tapwatch.sensors.fronts.search import INITIAL_POPULATIONS, SearchSettings

        if self.individuals is not None:
            require_whole("`individuals`", self.individuals, 2, _MOST_INDIVIDUALS)
        if self.generations is not None:
            require_whole("`generations`", self.generations, 1)
        distance = self.distance
        if distance is not None:
            distance = require_choice("`distance`", distance, ["wasserstein", "frobenius"])
        seconds = None if self.time_limit is None else parse_time(self.time_limit, "`time_limit`")
        return SearchSettings(
            time_limit=seconds,
            evaluations=self.evaluations,
            seed=self.seed,
            workers=count_workers(self.workers),
            individuals=self.individuals,
            generations=self.generations,
            crossover=_share(self.crossover, "`crossover`"),
            mutation=_share(self.mutation, "`mutation`"),
            published=bool(self.published),
            distance=distance,
            kappa=_share(self.kappa, "`kappa`"),
            runs=runs,
            initial=require_choice("`initial`", self.initial, INITIAL_POPULATIONS),
        )

    def reference_point(self) -> list[float] | None:
        if self.reference is None:
            return None
        count = len(self.objective_names())
        point = parse_number_list(self.reference, "`reference`", count=count)
        if len(point) != count or not all(abs(number) < float("inf") for number in point):
            raise InputError(
                f"`reference`: give {count} numbers in SI units, one for each objective, not "
                f"{self.reference!r}."
            )
        return point


@dataclass(frozen=True, kw_only=True)
class FrontRequest(TradeoffRequest):
    """What are the trade-offs?"""

    method: str = option(
        Group.SEARCH,
        "NAME",
        "The search method: auto, local-search, exhaustive, moea-wst, nsga2, nsga2-deal or "
        "nsga2-cg.",
        default="auto",
    )
    pick: Names | None = option(
        Group.SEARCH,
        "LIMIT",
        "Name the best point of the front that meets these limits, such as 'likelihood>=0.9'.",
        repeats=True,
    )
    groups: int | None = option(
        Group.SEARCH, "N", "Sort the points into this many groups with similar distributions."
    )
    runs: int = option(
        Group.EVOLUTION,
        "N",
        "The number of runs, each with its own seed, that are merged into one front.",
        default=1,
    )
    warm_start: Any = option(
        Group.EVOLUTION,
        "N,N",
        "Smaller sensor counts to search first, each starting from the front before. In Python "
        "it may also be an earlier Front to start from.",
    )

    def check(self) -> None:
        from tapwatch.sensors.fronts.methods import require_evolution

        super().check()
        method = self.method_name()
        if self.groups is not None:
            require_whole("`groups`", self.groups, 1)
        if self.warm_start is not None:
            require_evolution("`warm_start`", [method])
            self.warm_start_plan()

    def method_name(self) -> str:
        from tapwatch.sensors.fronts.methods import check_methods

        return check_methods([self.method], self.search_settings(self.runs), "`method`")[0]

    def warm_start_plan(self) -> Any:
        """None, an earlier front, or the sensor counts to search first."""
        if self.warm_start is None or hasattr(self.warm_start, "points"):
            return self.warm_start
        return _counts(self.warm_start, "`warm_start`")

    def named_objectives(self) -> list[str | None]:
        from tapwatch.impacts.limits import limit_texts, split_limit

        picked_by = [split_limit(text, "`pick`")[0] for text in limit_texts(self.pick)]
        return [*super().named_objectives(), *picked_by]


@dataclass(frozen=True, kw_only=True)
class CompareRequest(TradeoffRequest):
    """Which search method does better?"""

    sensors: int | Iterable[int] | str = required(  # type: ignore[assignment]
        Group.CONSTRAINTS, "N,N", "The number of sensors, or several numbers to compare at."
    )
    methods: Names | Iterable[Any] | Mapping[str, Any] = option(
        Group.SEARCH,
        "NAME,NAME",
        "Two or more of the search methods of front. In Python, each may also be a pymoo algorithm "
        "or a function (problem, rng), and a dict gives them names.",
        default="moea-wst,nsga2",
    )
    runs: int = option(
        Group.SEARCH,
        "N",
        "The number of runs of each method at each count, each with its own seed.",
        default=10,
    )
    time_limit: Time | None = option(
        Group.SEARCH,
        "TIME",
        "The time that each run is given. By default each run scores 4,000 layouts instead.",
    )
    proof_time: Time = option(
        Group.SEARCH,
        "TIME",
        "The time, at each count, for finding and proving the front that the runs are measured "
        "against. With 0 they are measured against the best points of all the runs.",
        default="1min",
    )
    against: Any = option(
        None,
        "",
        "A Front of the same problem to measure the runs against, or one for each of several "
        "counts. It saves the search for it.",
    )
    warm_start: bool = switch(
        Group.EVOLUTION, "Start each count's run from its own front at the count before."
    )

    def check(self) -> None:
        from tapwatch.sensors.fronts.search import check_count

        super().check()
        check_count("runs", self.runs)
        self.search_methods()
        self.proof_seconds()
        self.given_fronts()

    def sensor_counts(self) -> list[int]:
        if self.sensors is None:
            raise InputError("Say how many sensors: give `sensors=P`, or several as P,P.")
        return _counts(self.sensors, "`sensors`")

    def search_methods(self) -> dict[str, Method]:
        from tapwatch.sensors.fronts.analysis.entrants import read_methods

        return read_methods(self.methods, self.search_settings(), self.warm_start)

    def streams_table(self) -> bool:
        return False

    def proof_seconds(self) -> float:
        return parse_time(self.proof_time, "`proof_time`")

    def given_fronts(self) -> list[Front]:
        from tapwatch.sensors.fronts.result import Front

        given = self.against.values() if isinstance(self.against, Mapping) else self.against
        if given is None:
            return []
        fronts = list(given) if isinstance(given, Iterable) else [given]
        if not all(isinstance(front, Front) for front in fronts):
            raise InputError("`against`: give a Front, as `tapwatch.front` returns, or several.")
        return fronts


def _share(value: float | str | None, option_name: str) -> float | None:
    if value is None:
        return None
    share = parse_number(value, option_name, "fraction")
    if not 0 <= share <= 1:
        raise InputError(f"{option_name}: {share!r} is not a number from 0 to 1.")
    return share


def _counts(counts: int | str | Iterable[int], option_name: str) -> list[int]:
    """Sensor counts in ascending order, from a number or a list of them."""
    from tapwatch.core.text.ids import split_list

    words = split_list(counts if isinstance(counts, Iterable) else [counts])
    if not words or not all(word.isascii() and word.isdigit() and int(word) for word in words):
        raise InputError(f"{option_name}: {counts!r} is not a list of whole numbers of at least 1.")
    return sorted(set(map(int, words)))
