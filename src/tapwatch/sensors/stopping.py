"""The words for a search that was stopped before it finished."""

from tapwatch.core.run_control import RunControl


def why_stopped(control: RunControl, work: str = "search") -> str:
    """The start of a warning. The control cannot tell Ctrl-C from a call of its `cancel`."""
    if control.cancelled:
        return f"The {work} was cancelled (by Ctrl-C or by the calling program)"
    return f"The time limit stopped the {work}"
