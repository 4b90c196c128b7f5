"""Each result's main figure."""

from matplotlib.axes import Axes

from tapwatch.core.errors import InputError
from tapwatch.core.files import PathLike
from tapwatch.core.result import Result
from tapwatch.impacts.table import ImpactTable
from tapwatch.report.drawing.geometry import network_of
from tapwatch.report.figures.budgets import plot_curve, plot_indicator
from tapwatch.report.figures.events import plot_histogram, plot_reach
from tapwatch.report.figures.fronts import plot_front
from tapwatch.report.figures.maps import plot_layout
from tapwatch.report.figures.response import plot_flushing, plot_location
from tapwatch.report.figures.searches import plot_comparison
from tapwatch.report.figures.sheet import Sheet, checked_width, save_figure
from tapwatch.report.figures.vulnerability import plot_failure, plot_hops, plot_vulnerability
from tapwatch.response.flush_plan import FlushPlan
from tapwatch.response.location import Location
from tapwatch.sensors.evaluation.result import Evaluation
from tapwatch.sensors.fronts.analysis.comparison import Comparison
from tapwatch.sensors.fronts.analysis.objective_choice import ObjectiveChoice
from tapwatch.sensors.fronts.result import Front
from tapwatch.sensors.placement.curve import Curve
from tapwatch.sensors.placement.layout import Layout
from tapwatch.sensors.plan.result import Plan
from tapwatch.vulnerability.results import Difference, Failure, Vulnerability


def plot_result(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the main figure of any result, on `ax` or on new Axes."""
    match result:
        case Layout() | Evaluation() | Plan():
            draw = plot_layout if network_of(result.table) else plot_histogram
            table = result._drawn_table() if isinstance(result, Evaluation) else result.table
            return draw(table, result.sensors, ax=ax)
        case ImpactTable():
            return plot_reach(result, ax=ax)
        case Curve():
            return plot_curve(result, ax=ax)
        case Front():
            return plot_front(result, ax=ax)
        case Comparison():
            return plot_comparison(result, ax=ax)
        case ObjectiveChoice():
            named = {f"Chosen for {front.labels[1]}": front for front in result.fronts.values()}
            return plot_indicator(result.table, named, "mean:population", ax=ax)
        case Vulnerability():
            return plot_vulnerability(result, ax=ax)
        case Failure():
            return plot_failure(result, ax=ax)
        case Difference():
            return plot_hops(result, ax=ax)
        case Location():
            return plot_location(result, ax=ax)
        case FlushPlan():
            return plot_flushing(result, ax=ax)
    raise InputError(f"`plot`: a {type(result).__name__} has no figure.")


def save_plot(result: Result, path: PathLike, width: float | None = None) -> None:
    """Save a result's main figure, `width` mm wide, as `save_figure` does. No window opens."""
    save_figure(plot_result(result, Sheet().divide(1, 1, checked_width("`width`", width))), path)
