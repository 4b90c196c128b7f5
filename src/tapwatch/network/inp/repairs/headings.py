"""Headings that are shortened or are other programs', and text outside every section."""

from collections.abc import Iterator

from tapwatch.core.errors import suggest
from tapwatch.network.inp.sections import (
    SECTIONS,
    SOLVER_SECTIONS,
    InpFile,
    Problem,
    Section,
    section_name,
)

# Rows under these only draw or describe. Under any other heading they might change the flows.
_DESCRIPTIVE = (
    "ANNOTATIONS", "COMMENTS", "DESCRIPTION", "DESCRIPTIONS", "LEGEND", "MAP", "METADATA", "NOTES",
    "POLYGONS", "PROFILES", "REMARKS", "SYMBOLS",
)  # fmt: skip
_MOST_REFUSED = 21


def note_headings(inp: InpFile) -> None:
    for section in inp.sections:
        if not section.name:
            if _is_harmless(section):
                inp.note(section.line, "sections that are not EPANET's were left out.")
        elif section.heading.upper() != f"[{section.name}]":
            inp.note(
                section.line,
                "a heading was known by its first letters, as in EPANET 2.0.",
                before_2_3=True,
            )
    for line, _ in inp.rows("ROUGHNESS"):
        inp.note(line, "the rows of [ROUGHNESS] were left out, as in EPANET.")
    for line in range(1, inp.sections[0].line):
        if _data(inp, line):
            inp.note(line, "the text before the first section was left out, as in EPANET.")
    _note_rows_after_end(inp)


def _note_rows_after_end(inp: InpFile) -> None:
    """Programs leave scraps of their map there. Only what could have moved a flow is noted."""
    for end in inp.named("END"):
        section = inp.sections[-2].name
        for line in range(end.line + 1, len(inp.text_lines) + 1):
            if (data := _data(inp, line)).startswith("["):
                section = section_name(data.split()[0])
            elif data and section in SOLVER_SECTIONS:
                inp.note(line, "the text after [END] was left out, as in EPANET.")


def _data(inp: InpFile, line: int) -> str:
    return inp.text_lines[line - 1].partition(";")[0].strip()


def _is_harmless(section: Section) -> bool:
    return not any(section.words) or section.heading.strip("[]").upper() in _DESCRIPTIVE


def unknown_sections(inp: InpFile) -> Iterator[Problem]:
    """The sections that are not EPANET's, and cannot safely be left out."""
    headings = [f"[{name}]" for name in SECTIONS]
    for section in [s for s in inp.named("") if not _is_harmless(s)][:_MOST_REFUSED]:
        yield Problem(
            section.line,
            "this is not an EPANET section, and its rows could change the flows."
            + suggest(section.heading[:40], headings),
        )
