"""A Sphinx extension that lets an attribute's docstring contain a colon, as in `mean:time`.

Napoleon takes whatever precedes the first colon for the attribute's type, and has no setting
against that. So the colons are hidden while it runs.
"""

from typing import Any

from sphinx.application import Sphinx

HIDDEN_COLON = "\N{MODIFIER LETTER COLON}"


def hide(app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    if what in ("attribute", "property", "data") and lines:
        lines[0] = lines[0].replace(":", HIDDEN_COLON)


def restore(app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    lines[:] = [line.replace(HIDDEN_COLON, ":") for line in lines]


def setup(app: Sphinx) -> dict[str, bool]:
    # Napoleon has the default priority, 500.
    app.connect("autodoc-process-docstring", hide, priority=400)
    app.connect("autodoc-process-docstring", restore, priority=600)
    return {"parallel_read_safe": True}
