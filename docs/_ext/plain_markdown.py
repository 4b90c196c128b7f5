"""A Sphinx extension that keeps the pages free of Sphinx's own syntax.

The pages must read well in a plain repository view, so what only the site needs is added as each
page is read: the menu, the captions of file listings, and the generated reference.
"""

import re

from command_reference import command_reference
from python_reference import python_reference
from sphinx.application import Sphinx

GENERATED = {"reference/commands": command_reference, "reference/python": python_reference}
"""The pages that end in generated text, and the function that writes it."""


def menu(index: str) -> str:
    """A table of contents for each section of the front page, from the links in its table."""
    trees = []
    for section in index.split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = re.findall(r"^\| \[.+?\]\((.+?)\.md\)", section, re.MULTILINE)
        if pages:
            trees += ["```{toctree}", f":caption: {caption}", ":hidden:", "", *pages, "```", ""]
    return "\n".join(trees)


def complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    text = re.sub(
        r'^```(\w+) title="(.+?)"$', r"```{code-block} \1\n:caption: \2", source[0], flags=re.M
    )
    if name == app.config.root_doc:
        text += "\n" + menu(text)
    if name in GENERATED:
        text += "\n" + GENERATED[name]()
    source[0] = text


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", complete_page)
    # These pages change with the code, even when their own files do not.
    app.connect("env-get-outdated", lambda *_: list(GENERATED))
    return {"parallel_read_safe": True}
