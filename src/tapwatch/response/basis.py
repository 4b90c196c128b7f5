"""What an answer after an alarm rests on, and what is wrong with it, in sentences."""

from collections.abc import Mapping
from datetime import datetime
from functools import partial

import numpy as np

from tapwatch.core.errors import listing
from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import format_count
from tapwatch.network.inp_network import units_sentence
from tapwatch.network.model import Network
from tapwatch.response.likelihood import STRENGTHS
from tapwatch.response.readings import clock_text
from tapwatch.response.sources import Ranking
from tapwatch.response.suspects import Question
from tapwatch.response.trials import CUT_OFF, LOW_PRESSURE, REOPENED, UNSOLVED
from tapwatch.scenarios.settings import format_level
from tapwatch.sensors.stopping import why_stopped
from tapwatch.simulation.assumptions import reactions_text
from tapwatch.simulation.job import Job

_FAULTS = {
    LOW_PRESSURE: "would take the pressure under `min_pressure`",
    CUT_OFF: "would cut customers off from every source",
    REOPENED: "would close a link that the model's controls open again",
    UNSOLVED: "had flows that EPANET cannot solve",
}


def locate_assumptions(job: Job, question: Question, method: str) -> tuple[str, ...]:
    readings, settings, condition = question.readings, job.settings, job.conditions[0]
    when = partial(clock_text, origin=readings.origin)
    kind = "yes or no"
    if readings.has_concentrations and method != "wst":
        kind = f"concentrations with an error of {question.noise:.0%}"
    where = f"at one of {format_count(int(question.allowed.sum()), 'node')}"
    source = (
        f"There is one source, {where}, of a steady rate from {STRENGTHS[0]:.0f} mg "
        f"to {STRENGTHS[-1] / 1e6:.0f} kg a minute. It started after {when(question.earliest)}, "
        "and may be running still. The model's water may come early or late."
    )
    if method == "wst":
        source = (
            f"By WST's rule there is one source, {where}, which started after "
            f"{when(question.earliest)} and never ends. Any trace of it is positive."
        )
    flows = "The flows are the model's own"
    if condition.demand_variation:
        flows = (
            f"The flows are those of {len(job.conditions)} draws in which each junction's demand "
            f"varies by {condition.demand_variation:.0%}"
        )
    began = f", in a run that begins on {when(0)}" if readings.origin else ""
    return (
        f"{format_count(readings.nodes.size, 'reading')} at "
        f"{format_count(np.unique(readings.nodes).size, 'node')}, from "
        f"{when(readings.times.min())} to {when(readings.times.max())}, as {kind}. From "
        f"{format_level(settings.threshold, 'mg/L')} a reading is positive, which holds for "
        f"{readings.positive.sum():,}. Each is wrong with a chance of "
        f"{100 * question.false_rate:.3g}%.",
        source,
        f"{flows}{began}, so any valve or pump that was really worked otherwise is not allowed "
        f"for. {reactions_text(settings.reactions)}. Water is contaminated from "
        f"{format_level(settings.harm_level, 'mg/L')}.",
        units_sentence(condition.model.network),
    )


def ranking_warnings(network: Network, question: Question, ranking: Ranking) -> list[str]:
    names = listing(network.nodes[node] for node in ranking.misfits)
    if not ranking.nodes.size:
        return [
            "No single source explains the readings: in the model, no water from the allowed "
            f"nodes reaches {names} in time. Check the times, `lookback` and `events`."
        ]
    if ranking.misfits.size:
        return [
            f"No single source explains the readings at {names} together with the others. There "
            "may be two sources or a faulty sensor, or the flows may not be the model's. The "
            "sources listed explain the most."
        ]
    return []


def flush_assumptions(job: Job, least_pressure: float, origin: datetime | None) -> tuple[str, ...]:
    settings, condition = job.settings, job.conditions[0]
    varied = ""
    if condition.demand_variation:
        varied = (
            f" Each junction's demand varies by {condition.demand_variation:.0%}, "
            f"in {len(job.conditions)} draws."
        )
    return (
        f"Harm counts until {clock_text(settings.horizon, origin)}, and nobody stops drinking. "
        f"Water is contaminated from {format_level(settings.harm_level, 'mg/L')}. "
        f"{reactions_text(settings.reactions)}.{varied}",
        "Each hydrant draws its whole flow, and nobody drinks that water. Closed links stay "
        f"closed. A plan keeps {least_pressure:.4g} m of pressure at every customer and open "
        "hydrant.",
        units_sentence(condition.model.network),
    )


def flush_warnings(faults: Mapping[str, int], does_nothing: bool, control: RunControl) -> list[str]:
    """`faults` counts the plans that could not be used, by their fault."""
    warnings = []
    if control.expired:
        warnings.append(f"{why_stopped(control)}, so this is the best plan found so far.")
    if faults:
        causes = "; ".join(f"{count:,} {_FAULTS[fault]}" for fault, count in faults.items())
        remedy = " A lower `flow` may help." if does_nothing and LOW_PRESSURE in faults else ""
        warnings.append(f"Some plans could not be used: {causes}.{remedy}")
    return warnings
