"""The rows of `[RULES]` and `[CONTROLS]`."""

from collections.abc import Iterator

from tapwatch.network.inp.repairs.options import lengthen_keyword
from tapwatch.network.inp.repairs.times import mend_time
from tapwatch.network.inp.sections import InpFile, Row
from tapwatch.network.inp.words import is_keyword

_CLAUSES = ("RULE", "IF", "AND", "OR", "THEN", "ELSE", "PRIORITY", "DISABLED")
_TIME_UNITS = ("SEC", "MIN", "HOU", "DAY", "AM", "PM")


def mend_rules(inp: InpFile) -> None:
    _give_each_clause_a_row(inp)
    for line, words in inp.rows("RULES"):
        if is_keyword(words[0], "RULE") and len(words) != 2:
            words[1:] = words[1:2] or ["unnamed"]
            inp.note(
                line,
                "a rule's label is not one word. Nothing on its line was read as a clause.",
                before_2_3=True,
            )
    for line, words in premises(inp):
        lengthen_keyword(inp, line, words, 1)
        on_system = is_keyword(words[1], "SYSTEM")
        lengthen_keyword(inp, line, words, 2 if on_system else 3)
        if on_system and is_keyword(words[2], "TIME", "CLOCKTIME"):
            mend_time(inp, line, words, 4)


def premises(inp: InpFile) -> Iterator[Row]:
    """The conditions of all rules, if they have the words that a condition needs."""
    return (row for part, row in _parts(inp) if part == "IF" and len(row[1]) >= 5)


def _parts(inp: InpFile) -> Iterator[tuple[str, Row]]:
    """Each row, with the keyword that began its part of the rule."""
    part = ""
    for line, words in inp.rows("RULES"):
        if not is_keyword(words[0], "AND", "OR"):
            part = next((key for key in _CLAUSES if is_keyword(words[0], key)), "")
        yield part, (line, words)


def _give_each_clause_a_row(inp: InpFile) -> None:
    rows, mended = list(inp.rows("RULES")), []
    for position, (line, words) in enumerate(rows, 1):
        before_if = position < len(rows) and is_keyword(rows[position][1][0], "IF")
        is_label = is_keyword(words[0], "RULE") and before_if
        is_whole = is_label or is_keyword(words[0], "PRIO", "DISABLED")
        clauses = [words[:]] if is_whole else _split_clauses(words)
        mended += [(line, clause) for clause in clauses]
        if len(clauses) > 1:
            inp.note(
                line,
                "a rule with several clauses on one line was read in full. EPANET needs a line "
                "for each clause: it refuses this, or drops the rule.",
            )
    if len(mended) > len(rows):
        inp.replace("RULES", mended)


def _split_clauses(words: list[str]) -> list[list[str]]:
    clauses = [[words[0]]]
    for word in words[1:]:
        if _can_follow(clauses[-1], word.upper()):
            clauses.append([])
        clauses[-1].append(word)
    return clauses


def _can_follow(clause: list[str], keyword: str) -> bool:
    """A keyword begins a clause only after a whole one, since an ID may be spelt like it."""
    if is_keyword(clause[0], "RULE"):
        return keyword == "IF" and len(clause) >= 2
    if is_keyword(clause[0], "PRIO"):
        return keyword in _CLAUSES and len(clause) >= 2
    return keyword in _CLAUSES and len(clause) >= 5


def settle_repeated_actions(inp: InpFile) -> None:
    """Where a rule acts twice on a link, 2.0 takes the last action and later versions the first."""
    first: dict[tuple[str, str], str] = {}
    for part, (line, words) in _parts(inp):
        is_action = part in ("THEN", "ELSE") and len(words) == 6
        if part == "RULE":
            first.clear()
        elif is_action and first.setdefault((part, words[2]), words[5]) != words[5]:
            inp.note(
                line,
                "a rule acts twice on one link. The first action counts, as in EPANET 2.2 and "
                "2.3. EPANET 2.0 takes the last.",
            )


def mend_controls(inp: InpFile) -> None:
    junctions = set(inp.ids("JUNCTIONS"))
    for line, words in inp.rows("CONTROLS"):
        if len(words) < 6:
            continue
        timed = is_keyword(words[4], "TIME", "CLOCKTIME")
        if words[6:] and is_keyword(words[-1], "DISABLED"):
            if not timed and words[5] in junctions:
                inp.note(
                    line,
                    "a disabled control was left out. EPANET would still obey it, since it "
                    "depends on a junction's pressure.",
                )
            words.clear()
        elif timed:
            mend_time(inp, line, words, 5)
            inp.before_2_3 |= len(words) > 7 and not is_keyword(words[6], *_TIME_UNITS)


def settle_long_timers(inp: InpFile) -> None:
    for line, words in inp.rows("CONTROLS"):
        if len(words) > 7 and is_keyword(words[4], "TIME", "CLOCKTIME"):
            inp.note(
                line,
                "a control has more words after its time. EPANET 2.0 and 2.2 then act at time 0, "
                f"and 2.3 at the time given. {inp.reading()}",
            )
            words[5:] = ["0"] if inp.before_2_3 else words[5:7]
