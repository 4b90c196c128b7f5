"""Choosing and scoring layouts."""

from tapwatch.api.evaluate import evaluate as _evaluate
from tapwatch.api.sources import from_any_source
from tapwatch.sensors.placement.curve import curve as _curve
from tapwatch.sensors.placement.place import place as _place

place = from_any_source(_place)
curve = from_any_source(_curve)
evaluate = from_any_source(_evaluate)
