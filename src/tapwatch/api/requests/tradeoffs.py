"""The options that `front` and `compare` share."""

from dataclasses import dataclass
from typing import Annotated, Any

from tapwatch.cli.groups import given
from tapwatch.cli.options import (
    EVOLUTION,
    SEARCH,
    flag,
    option,
)
from tapwatch.cli.search import SearchOptions
from tapwatch.cli.source import SourceOptions


@dataclass(frozen=True)
class TradeoffOptions:
    objectives: Annotated[
        str | None, option(SEARCH, "NAME,NAME", "Two or more. Default: mean:time,std:time.")
    ] = None
    evaluations: Annotated[int | None, option(SEARCH, "N", "Stop after so many layouts.")] = None
    reference: Annotated[
        str | None,
        option(SEARCH, "NUMBERS", "Of the hypervolume. Default: a tenth past the worst values."),
    ] = None
    individuals: Annotated[int | None, option(EVOLUTION, "N", "The size of the population.")] = None
    generations: Annotated[int | None, option(EVOLUTION, "N", "Stop after so many.")] = None
    crossover: Annotated[str | None, option(EVOLUTION, "CHANCE", "That a pair is crossed.")] = None
    mutation: Annotated[
        str | None,
        option(EVOLUTION, "CHANCE", "For each gene; in nsga2-cg, for each individual."),
    ] = None
    published: Annotated[
        bool,
        flag(EVOLUTION, "--published", "Use the paper's settings."),
    ] = False
    distance: Annotated[
        str | None,
        option(EVOLUTION, "wasserstein|frobenius", "For moea-wst's selection, and --kappa."),
    ] = None
    kappa: Annotated[
        str | None, option(EVOLUTION, "LEVEL", "Stop when the population's spread is this low.")
    ] = None

    def keywords(
        self, search: SearchOptions, loading: SourceOptions, methods: str
    ) -> dict[str, Any]:
        """The groups as the library's keywords, after the checks that need no table."""
        from tapwatch.api.reading.fronts import check_question, read_settings
        from tapwatch.core.text.ids import split_list
        from tapwatch.sensors.fronts.methods import check_methods

        options = given(search) | given(self) | loading.common()
        search.check()
        check_question(self.objectives, search.sensors, search.budget)
        check_methods(split_list(methods), read_settings(options), "--method")
        return options

    def named(self, search: SearchOptions) -> list[str]:
        """The objectives whose measures the table must hold."""
        from tapwatch.sensors.fronts.problem import split_objectives

        return [*split_objectives(self.objectives), *search.limited_objectives()]
