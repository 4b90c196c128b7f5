"""Rows about nodes and links that are gone, or that are not of the kind which the row needs."""

from tapwatch.network.inp.sections import LINK_SECTIONS, NODE_SECTIONS, InpFile
from tapwatch.network.inp.words import is_keyword

_GONE = "a row for a node or link that is not in the model was left out."
_WRONG_KIND = "a row that means nothing for this kind of node or link was left out, as in EPANET."
_REACTION_KEYWORDS = ("ORDER", "ROUG", "LIMIT", "GLOB", "BULK", "WALL", "TANK")


def take_out_stale_rows(inp: InpFile) -> None:
    junctions, stores = set(inp.ids("JUNCTIONS")), set(inp.ids("RESERVOIRS", "TANKS"))
    nodes, links, pipes = junctions | stores, set(inp.ids(*LINK_SECTIONS)), set(inp.ids("PIPES"))
    for section, known in [("STATUS", links), ("QUALITY", nodes), ("MIXING", nodes)]:
        for line, words in inp.rows(section):
            is_range = section != "MIXING" and len(words) > 2
            if len(words) > 1 and not is_range and words[0] not in known:
                inp.note(line, _GONE, before_2_3=True)
                words.clear()
    for section, others in [
        ("DEMANDS", stores), ("EMITTERS", stores), ("MIXING", junctions),
        ("LEAKAGE", links - pipes),
    ]:  # fmt: skip
        for line, words in inp.rows(section):
            if words[0] in others:
                inp.note(line, _WRONG_KIND)
                words.clear()
    for line, words in inp.rows("REACTIONS"):
        if not _is_reaction(words):
            inp.note(line, "a row that is not one of EPANET's reactions was left out.")
            words.clear()
        elif (name := _reacting(words)) and name not in (
            stores if is_keyword(words[0], "TANK") else links
        ):
            inp.note(line, _GONE)
            words.clear()
    _note_early_rows(inp)


def _is_reaction(words: list[str]) -> bool:
    if len(words) < 3 or not is_keyword(words[0], *_REACTION_KEYWORDS):
        return False
    if is_keyword(words[0], "GLOB"):
        return is_keyword(words[1], "BULK", "WALL")
    return not is_keyword(words[0], "ORDER") or is_keyword(words[1], "BULK", "WALL", "TANK")


def _reacting(words: list[str]) -> str:
    """The pipe or tank that a row of `[REACTIONS]` is about, if it is about just one."""
    return words[1] if len(words) == 3 and is_keyword(words[0], "BULK", "WALL", "TANK") else ""


def _note_early_rows(inp: InpFile) -> None:
    """EPANET can pass over these rows without a word when they come before their node or link."""
    last = inp.named(*NODE_SECTIONS, *LINK_SECTIONS)[-1].line
    early = [(line, w[0], False) for line, w in inp.rows("STATUS") if line < last and len(w) == 2]
    early += [
        (line, words[1], is_keyword(words[0], "TANK"))
        for line, words in inp.rows("REACTIONS")
        if line < last and _reacting(words)
    ]
    if not early:
        return
    node_lines = {words[0]: line for line, words in inp.rows(*NODE_SECTIONS)}
    link_lines = {words[0]: line for line, words in inp.rows(*LINK_SECTIONS)}
    for line, name, is_tank in early:
        if line < (node_lines if is_tank else link_lines)[name]:
            inp.note(
                line,
                "a row was applied although it comes before its link or tank. EPANET would "
                "ignore it or refuse it.",
            )
