"""The published methods as pymoo algorithms, and their operators, to import and mix."""

from tapwatch.sensors.fronts.analysis.centrality import centrality
from tapwatch.sensors.fronts.evolution.algorithms import (
    MOEAWST,
    NSGA2CG,
    BinaryNSGA2,
    KappaTermination,
)
from tapwatch.sensors.fronts.evolution.operators import (
    BalancedBitflip,
    CentralityMutation,
    DealCrossover,
    DistanceSelection,
    ExchangeCrossover,
    LayoutSampling,
)
from tapwatch.sensors.fronts.evolution.problem import SensorProblem

__all__ = [
    "MOEAWST",
    "NSGA2CG",
    "BalancedBitflip",
    "BinaryNSGA2",
    "CentralityMutation",
    "DealCrossover",
    "DistanceSelection",
    "ExchangeCrossover",
    "KappaTermination",
    "LayoutSampling",
    "SensorProblem",
    "centrality",
]
