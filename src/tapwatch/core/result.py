"""What every result can do: a frame, a JSON object, a figure and a table in Jupyter."""

from __future__ import annotations

import html
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Result(ABC):
    """The base of the frozen objects that tapwatch's calls return."""

    warnings: tuple[str, ...]

    @abstractmethod
    def to_frame(self) -> DataFrame:
        """The result's main table."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the result's main figure.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib Axes
        """
        from tapwatch.report.figures.dispatch import plot_result

        return plot_result(self, ax)

    def _repr_html_(self) -> str:
        notes = "".join(f"<p><b>Warning:</b> {html.escape(text)}</p>" for text in self.warnings)
        return str(self.to_frame().to_html(max_rows=40, index=False)) + notes
