"""The options that `front` and `compare` share."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from tapwatch.cli.groups import given
from tapwatch.cli.search import SearchOptions, search_option
from tapwatch.cli.source import SourceOptions

EVOLUTION_PANEL = "Evolutionary methods"


def evolution_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=EVOLUTION_PANEL)


@dataclass(frozen=True)
class TradeoffOptions:
    objectives: Annotated[
        str | None, search_option("NAME,NAME", "Two or more. Default: mean:time,std:time.")
    ] = None
    evaluations: Annotated[int | None, search_option("N", "Stop after so many layouts.")] = None
    reference: Annotated[
        str | None,
        search_option("NUMBERS", "Of the hypervolume. Default: a tenth past the worst values."),
    ] = None
    individuals: Annotated[int | None, evolution_option("N", "The size of the population.")] = None
    generations: Annotated[int | None, evolution_option("N", "Stop after so many.")] = None
    crossover: Annotated[float | None, evolution_option("CHANCE", "That a pair is crossed.")] = None
    mutation: Annotated[
        float | None, evolution_option("CHANCE", "For each gene; in nsga2-cg, for each individual.")
    ] = None
    published: Annotated[
        bool,
        typer.Option(
            "--published", help="Use the paper's settings.", rich_help_panel=EVOLUTION_PANEL
        ),
    ] = False
    distance: Annotated[
        str | None,
        evolution_option("wasserstein|frobenius", "For moea-wst's selection, and --kappa."),
    ] = None
    kappa: Annotated[
        float | None, evolution_option("LEVEL", "Stop when the population's spread is this low.")
    ] = None

    def keywords(
        self, search: SearchOptions, loading: SourceOptions, methods: str
    ) -> dict[str, Any]:
        """The groups as the library's keywords, after the checks that need no table."""
        from tapwatch.core.ids import split_list
        from tapwatch.tradeoffs.methods import check_methods
        from tapwatch.tradeoffs.request import check_question, read_settings

        options = given(search) | given(self) | loading.common()
        search.check()
        check_question(self.objectives, search.sensors, search.budget)
        check_methods(split_list(methods), read_settings(options), "--method")
        return options

    def named(self, search: SearchOptions) -> list[str]:
        """The objectives whose measures the table must hold."""
        from tapwatch.tradeoffs.problem import split_objectives

        return [*split_objectives(self.objectives), *search.limited_objectives()]
