"""Settings for the documentation site: `sphinx-build -W --keep-going docs OUT`."""

import sys
from pathlib import Path

import tapwatch

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project = "tapwatch"
release = tapwatch.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "attribute_colons",
    "plain_markdown",
]
myst_heading_anchors = 3  # so that `page.md#a-heading` works here as it does in a repository view

default_role = "literal"  # the docstrings put names in single backticks
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, in fewer words
napoleon_google_docstring = False
napoleon_use_ivar = True  # or a field listed under Attributes would be indexed twice
napoleon_use_rtype = False
# Sphinx tries to link each word of a type, as in "shape (points,)", and warns if two names fit.
suppress_warnings = ["ref.python"]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"tapwatch {release}"
html_show_copyright = False
html_copy_source = False
