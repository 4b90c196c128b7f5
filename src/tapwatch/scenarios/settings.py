"""What a study fixes besides its events: the clock, the sensors and how harm is counted."""

from dataclasses import dataclass

from tapwatch.network.epanet.reactions import Reactions

HARMS = ("population", "volume", "mass", "extent", "affected")
"""The measures beside `time` that the fast engine has a kernel for."""
ROUTINGS = ("epanet", "conserving")
TRACE_FLOOR = 1e-12
"""What a threshold or a harm level of 0 stands for."""
_ROUNDING = 1e-6  # a reading that equals a level, but for float32's rounding, reaches it


@dataclass(frozen=True)
class SimulationSettings:
    """Times are in seconds."""

    horizon: int
    step: int
    quality_step: int
    threshold: float
    harm_level: float
    unit: str
    measures: tuple[str, ...]
    """In the order of MEASURES, and so with `time` first."""
    delay: int
    penalty: float | None
    reactions: Reactions
    engine: str
    water_use: float
    """L a person a day, which turns demand into people."""
    intake: float
    """L that a person drinks a day."""
    body_mass: float
    median_dose: float
    """mg/kg at which half of the people are affected."""
    probit_slope: float
    routing: str = "epanet"
    """One of ROUTINGS."""
    skip_empty: bool = False
    """Whether the events that inject nothing are left out."""

    @property
    def conserving(self) -> bool:
        return self.routing == "conserving"

    @property
    def detecting(self) -> float:
        """The least concentration that a sensor detects."""
        return (self.threshold or TRACE_FLOOR) * (1 - _ROUNDING)

    @property
    def harming(self) -> float:
        """The least concentration that contaminates a node."""
        return (self.harm_level or TRACE_FLOOR) * (1 - _ROUNDING)
