"""SOURCE, and the options that say how to read or simulate it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tapwatch.cli.groups import given
from tapwatch.cli.options import (
    RUNNING,
    Encoding,
    Seed,
    Workers,
    flag,
    option,
)
from tapwatch.impacts.measures import MEASURES

if TYPE_CHECKING:
    from tapwatch.impacts.table import ImpactTable

Source = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE",
        help="An EPANET .inp file, a study folder, an impact CSV, a WST .impact file, or: example.",
    ),
]
SIMULATION_PANELS = _EVENTS, _HARM, _SIMULATION = "Events", "Harm", "Simulation"
_IMPORT = "Imported tables"


Text = str | None
Number = str | None
"""As typed. The library reads it, with any unit or decimal comma."""
Count = int | None


@dataclass(frozen=True)
class SimulationOptions:
    """Each field is the keyword of the same name in `simulate`."""

    events: Annotated[
        Text,
        option(
            _EVENTS,
            "WHERE",
            "junctions (default), demand, all, ID,ID (ID+ID inject together), or a file: a table "
            "of nodes (with any of weight, start, duration, strength and kind), .tsg or .tsi.",
        ),
    ] = None
    starts: Annotated[Text, option(_EVENTS, "TIMES", "A list or a range. Default: 0h..23h/1h.")] = (
        None
    )
    source_kind: Annotated[
        Text,
        option(
            _EVENTS, "KIND", "mass (default), setpoint, flowpaced, concen or trace.", "--source"
        ),
    ] = None
    strength: Annotated[
        Text, option(_EVENTS, "NUMBERS", "mg/min for mass, else mg/L. Default: 479167.")
    ] = None
    duration: Annotated[Text, option(_EVENTS, "TIMES", "Of the injection. Default: 2h.")] = None
    simultaneous: Annotated[
        Count, option(_EVENTS, "N", "Inject at every N of the nodes at once.")
    ] = None
    sample: Annotated[Count, option(_EVENTS, "N", "Simulate a stratified sample of N.")] = None
    preset: Annotated[
        Text, option(_EVENTS, "A|B|C|D", "A case of the Battle of the Water Sensor Networks.")
    ] = None
    skip_empty: Annotated[
        bool, flag(_EVENTS, "--skip-empty", "Leave out the events that inject nothing.")
    ] = False
    threshold: Annotated[
        Number,
        option(_EVENTS, "LEVEL", "What a sensor detects: mg/L, or % for trace. Default: 0.01."),
    ] = None
    conditions: Annotated[
        list[str] | None,
        option(_EVENTS, "FILE.inp", "A further model of the network. May repeat.", "--condition"),
    ] = None
    condition_weights: Annotated[
        Text, option(_EVENTS, "NUMBERS", "One for the first model, and one for each --condition.")
    ] = None
    demand_variation: Annotated[
        Number, option(_EVENTS, "SHARE", "Vary each junction's demand at random: 0.2 is 20%.")
    ] = None
    demand_draws: Annotated[
        Count, option(_EVENTS, "N", "Sets of varied demands for each model. Default: 5.")
    ] = None
    measures: Annotated[
        Text,
        option(_HARM, "NAMES", f"Any of {', '.join(MEASURES)}, or all. time is always held."),
    ] = None
    harm_level: Annotated[
        Number, option(_HARM, "LEVEL", "What contaminates a node. Default: the threshold.")
    ] = None
    delay: Annotated[
        Text, option(_HARM, "TIME", "From detection to the end of consumption. Default: 0s.")
    ] = None
    penalty: Annotated[
        Text, option(_HARM, "TIME", "The time of a missed event. Default: horizon less start.")
    ] = None
    population: Annotated[
        Text, option(_HARM, "FILE", "People at each node. Default: from demand.")
    ] = None
    water_use: Annotated[
        Number, option(_HARM, "LITRES", "Demand for each person, a day. Default: 300.")
    ] = None
    intake: Annotated[Number, option(_HARM, "LITRES", "Drunk a day. Default: 2.")] = None
    body_mass: Annotated[Number, option(_HARM, "KG", "Default: 70.")] = None
    median_dose: Annotated[
        Number, option(_HARM, "MG/KG", "The dose that affects half of the people. Default: 41.")
    ] = None
    probit_slope: Annotated[Number, option(_HARM, "NUMBER", "Default: 0.34.")] = None
    horizon: Annotated[Text, option(_SIMULATION, "TIME", "Default: 48h.")] = None
    step: Annotated[Text, option(_SIMULATION, "TIME", "Between readings. Default: 5min.")] = None
    quality_step: Annotated[
        Text, option(_SIMULATION, "TIME", "Of the routing. Default: 5min, or --step if shorter.")
    ] = None
    decay: Annotated[
        Number, option(_SIMULATION, "RATE", "First-order loss a day, in pipes and tanks.")
    ] = None
    wall_decay: Annotated[
        Number, option(_SIMULATION, "RATE", "First-order loss at pipe walls, in m a day.")
    ] = None
    bulk_rate: Annotated[
        Number, option(_SIMULATION, "RATE", "As in EPANET: a day, and negative for decay.")
    ] = None
    bulk_order: Annotated[Number, option(_SIMULATION, "NUMBER", "Default: 1.")] = None
    wall_rate: Annotated[
        Number, option(_SIMULATION, "RATE", "As in EPANET: m a day, or mg/m² a day at order 0.")
    ] = None
    wall_order: Annotated[Number, option(_SIMULATION, "0|1", "Default: 1.")] = None
    limiting_concentration: Annotated[
        Number, option(_SIMULATION, "MG/L", "Where the bulk reaction stops.")
    ] = None
    reactions: Annotated[
        Text, option(_SIMULATION, "none|file", "file uses the model's own reactions.")
    ] = None
    engine: Annotated[
        Text, option(_SIMULATION, "auto|fast|epanet", "epanet forces an EPANET run per event.")
    ] = None
    routing: Annotated[
        Text,
        option(
            _SIMULATION,
            "epanet|conserving",
            "conserving leaves out EPANET's habits that make mass or lose travel time.",
        ),
    ] = None
    workers: Workers = None
    scheduler: Annotated[Text, option(RUNNING, "ADDRESS", "Simulate on a Dask cluster.")] = None
    seed: Seed = 0
    encoding: Encoding = None

    def keywords(self) -> dict[str, Any]:
        options = given(self)
        options["source"] = options.pop("source_kind", None)
        return options | {
            "conditions": self.conditions or None,
            "skip_empty": self.skip_empty or None,
        }


@dataclass(frozen=True)
class SourceOptions(SimulationOptions):
    nodemap: Annotated[
        Text, option(_IMPORT, "FILE", "For a .impact file. Default: the one beside it.")
    ] = None
    impacts: Annotated[
        list[str] | None,
        option(_IMPORT, "NAME=FILE", "A further .impact file. May repeat.", "--impact"),
    ] = None
    weights: Annotated[Text, option(_IMPORT, "FILE", "A weight for each event.")] = None

    def common(self) -> dict[str, Any]:
        """The options that the searches take too."""
        return {"seed": self.seed, "workers": self.workers, "encoding": self.encoding}

    def load(
        self, source: str, objectives: Iterable[str | None] = (), **node_lists: str | None
    ) -> "ImpactTable":
        """SOURCE's table, with the measures that these objectives and limits name.

        A wrong ID in `node_lists`, which are named as their options, is refused before simulating.
        """
        from tapwatch.api.load import load_impacts

        listed = {f"--{name}": nodes for name, nodes in node_lists.items()}
        return load_impacts(source, objectives=objectives, node_lists=listed, **self.keywords())
