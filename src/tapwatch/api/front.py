"""Trade-offs."""

from tapwatch.api.sources import from_any_source
from tapwatch.sensors.fronts.analysis.compare import compare as _compare
from tapwatch.sensors.fronts.analysis.objective_choice import objective_choice as _objective_choice
from tapwatch.sensors.fronts.front import front as _front

front = from_any_source(_front)
compare = from_any_source(_compare)
objective_choice = from_any_source(_objective_choice, "mean:population")
