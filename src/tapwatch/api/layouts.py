"""Choosing and scoring layouts."""

from tapwatch.api.sources import from_any_source
from tapwatch.placement.curve import curve as _curve
from tapwatch.placement.place import place as _place
from tapwatch.studies.evaluate import evaluate as _evaluate

place = from_any_source(_place)
curve = from_any_source(_curve)
evaluate = from_any_source(_evaluate)
