"""Reading the options on the clock, the sensors, the reactions and the harm."""

from tapwatch.api.reading.options import Options, flag
from tapwatch.core.errors import InputError, require_choice
from tapwatch.core.run_control import RunControl
from tapwatch.core.text.ids import split_list
from tapwatch.core.text.units import format_time
from tapwatch.impacts.measures import MEASURES
from tapwatch.network.epanet.reactions import Reactions
from tapwatch.scenarios.injections import KINDS
from tapwatch.scenarios.settings import ROUTINGS, SimulationSettings
from tapwatch.transport.engines import choose_engine

MOST_SECONDS = 180 * 86400  # float32 counts whole seconds up to 194 days
_RATES = (
    "decay", "wall_decay", "bulk_rate", "bulk_order", "wall_rate", "wall_order",
    "limiting_concentration",
)  # fmt: skip


def read_settings(options: Options) -> SimulationSettings:
    horizon, step = options.seconds("horizon", 48 * 3600), options.seconds("step", 300)
    if horizon > MOST_SECONDS:
        raise InputError(f"`horizon`: {format_time(horizon)} is past the limit of 180 days.")
    if step > horizon:
        raise InputError(f"`step`: {format_time(step)} is longer than the horizon.")
    traced = options.choice("source", "mass", KINDS) == "trace"
    if traced:
        options.refuse([*_RATES, "reactions"], "a trace does not react. Use another `source`.")
    threshold, reactions = options.number("threshold", 0.01), _reactions(options)
    measures, routing = _measures(options), options.choice("routing", "epanet", ROUTINGS)
    return SimulationSettings(
        horizon=horizon,
        step=step,
        quality_step=options.seconds("quality_step", min(step, 300)),
        threshold=threshold,
        harm_level=options.number("harm_level", threshold),
        unit="%" if traced else "mg/L",
        measures=measures,
        delay=min(options.seconds("delay", 0, zero=True), horizon),
        penalty=float(options.seconds("penalty", 0, zero=True)) if "penalty" in options else None,
        reactions=reactions,
        engine=choose_engine(
            options.get("engine", "auto"), reactions, measures, routing, RunControl()
        ),
        water_use=options.number("water_use", 300, zero=False),
        intake=options.number("intake", 2, zero=False),
        body_mass=options.number("body_mass", 70, zero=False),
        median_dose=options.number("median_dose", 41, zero=False),
        probit_slope=options.number("probit_slope", 0.34, zero=False),
        routing=routing,
        skip_empty=bool(options.get("skip_empty")),
    )


def _measures(options: Options) -> tuple[str, ...]:
    asked = {
        require_choice("`measures`", name, [*MEASURES, "all"])
        for name in [*split_list(options.get("measures", ())), *options.get("needed", ())]
    }
    return tuple(name for name in MEASURES if asked & {name, "all"} or name == "time")


def _reactions(options: Options) -> Reactions:
    if options.choice("reactions", "none", ["none", "file"]) == "file":
        options.refuse(_RATES, "`reactions=file` takes every rate from the file.")
        return Reactions(from_file=True)
    for loss, rate in ("decay", "bulk_rate"), ("wall_decay", "wall_rate"):
        if rate in options:
            options.refuse([loss], f"give this or {flag(rate)}, not both.")
    wall_order = options.number("wall_order", 1)
    if wall_order not in (0, 1):
        raise InputError(f"`wall_order`: EPANET takes 0 or 1, not {wall_order:g}.")
    reactions = Reactions(
        bulk_rate=options.number("bulk_rate", 0 - options.number("decay", 0), signed=True),
        bulk_order=options.number("bulk_order", 1, signed=True),
        wall_rate=options.number("wall_rate", 0 - options.number("wall_decay", 0), signed=True),
        wall_order=wall_order,
        limiting_concentration=options.number("limiting_concentration", 0),
    )
    if not reactions.bulk_rate:
        options.refuse(
            ["bulk_order", "limiting_concentration"], "has no effect without a `bulk_rate`."
        )
    if reactions.bulk_order < 0 and not reactions.limiting_concentration:
        raise InputError(
            "`bulk_order`: a negative order means Michaelis–Menten kinetics. Give its "
            "half-saturation constant as `limiting_concentration`."
        )
    return reactions
