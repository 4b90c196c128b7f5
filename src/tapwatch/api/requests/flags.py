"""How the command and the page spell the options that the library names by keyword."""

from collections.abc import Mapping
from functools import cache

from tapwatch.api.requests import beat, plan, response, search, simulation, tradeoffs, vulnerability
from tapwatch.api.requests.base import Option, options_of
from tapwatch.core.errors import respell

_REQUESTS = (
    response.LocateRequest,
    response.FlushRequest,
    simulation.SimulateRequest,
    simulation.SourceRequest,
    search.EvaluateRequest,
    beat.PlaceOrBeatRequest,
    tradeoffs.FrontRequest,
    tradeoffs.CompareRequest,
    vulnerability.AssessRequest,
    plan.PlanRequest,
)
_OUTPUT_KEYWORDS = ("crs", "format", "json", "plot", "report", "tag_inp")
"""Options that the library's messages name, but that no request has."""


def flags_of(keyword: str, declared: Option) -> tuple[str, ...]:
    """An option's flags. The first is the one that messages use."""
    return declared.flags or (_plain_flag(keyword),)


def with_flags(text: str) -> str:
    """A message from the library, with each option spelt as its flag."""
    return respell(text, _spellings())


def _plain_flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


@cache
def _spellings() -> Mapping[str, str]:
    spellings = {keyword: _plain_flag(keyword) for keyword in _OUTPUT_KEYWORDS}
    for request in _REQUESTS:
        for keyword, declared in options_of(request).items():
            spellings[keyword] = flags_of(keyword, declared)[0]
    return spellings
