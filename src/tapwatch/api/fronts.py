"""Trade-offs."""

from tapwatch.api.sources import from_any_source
from tapwatch.tradeoffs.compare import compare as _compare
from tapwatch.tradeoffs.front import front as _front
from tapwatch.tradeoffs.objective_choice import objective_choice as _objective_choice

front = from_any_source(_front)
compare = from_any_source(_compare)
objective_choice = from_any_source(_objective_choice, "mean:population")
