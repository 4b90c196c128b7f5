"""Rows that mean something plain, but that EPANET 2.3 must be given in another form."""

from collections.abc import Iterator

from tapwatch.network.guards import number, seconds
from tapwatch.network.sections import InpFile, Problem, is_keyword

MOST_TRIALS = 10_000
_EPANET_WORDS = 40  # it drops the rest of a line
_UNIT_CHARACTERS = 20  # it appends "/day" in a buffer of 31
_SHORTEST_DIVISIBLE_STEP = 10


def repair(inp: InpFile) -> tuple[str, list[str]]:
    """Mend rows in place. Gives sections to add to the clean copy, and warnings."""
    notes = [*_repair_options(inp), *_long_pattern_rows(inp), *_short_pipes(inp)]
    for _, words in inp.rows("RULES"):
        if is_keyword(words[0], "RULE"):
            del words[2:]  # before 2.3, a rule's label could be several words
    added = _demand_multiplier(inp) + _rule_step(inp)
    return added, [f"In {inp.name}:{inp.describe(notes)}"] if notes else []


def _repair_options(inp: InpFile) -> Iterator[Problem]:
    for line, words in inp.rows("OPTIONS"):
        if is_keyword(words[0], "HYDR", "MAP", "VERI"):  # these name files to read or write
            if words[1:] and is_keyword(words[0], "HYDR") and is_keyword(words[1], "USE"):
                yield Problem(line, "saved hydraulics are not used. They are solved afresh.")
            words.clear()
        elif is_keyword(words[0], "QUAL") and words[2:] and not is_keyword(words[1], "TRACE"):
            if len(words[2]) > _UNIT_CHARACTERS:
                del words[2:]
        elif is_keyword(words[0], "TRIAL", "UNBA"):
            at = 1 if is_keyword(words[0], "TRIAL") else 2
            if words[at:] and _too_many_trials(words[at]):
                words[at] = str(MOST_TRIALS)
                yield Problem(line, f"at most {MOST_TRIALS:,} trials are made.")


def _too_many_trials(word: str) -> bool:
    # Extra trials are read up to the first character that is not a digit.
    digits = len(word) - len(word.lstrip("+-0123456789"))
    return max(number(word) or 0, abs(number(word[:digits]) or 0)) > MOST_TRIALS


def _long_pattern_rows(inp: InpFile) -> Iterator[Problem]:
    for line, words in inp.rows("PATTERNS"):
        if len(words) > _EPANET_WORDS:
            yield Problem(
                line,
                f"all {len(words) - 1:,} multipliers are used. EPANET's solver, given this file, "
                f"would read only the first {_EPANET_WORDS - 1} of the line.",
            )


def _short_pipes(inp: InpFile) -> Iterator[Problem]:
    for line, words in inp.rows("PIPES"):
        if len(words) < 6:
            missing = ", ".join(["length", "diameter", "roughness"][len(words) - 3 :])
            yield Problem(line, f"EPANET's default is used for this pipe's {missing}.")


def _demand_multiplier(inp: InpFile) -> str:
    """Before 2.3, `MULTIPLY 1.5` in `[DEMANDS]` set the option of that name."""
    added = ""
    for _, words in inp.rows("DEMANDS"):
        if len(words) == 2 and words[0].upper() == "MULTIPLY" and (number(words[1]) or 0) > 0:
            added = f"[OPTIONS]\nDEMAND MULTIPLIER {number(words[1])}\n"
            words.clear()
    return added


def _rule_step(inp: InpFile) -> str:
    """The default is a tenth of the shortest step in whole seconds, and EPANET divides by it."""
    given, shortest = 0.0, float("inf")
    for _, words in inp.rows("TIMES"):
        is_step = is_keyword(words[0], "HYDR") or (
            is_keyword(words[0], "PATT", "REPO") and is_keyword(words[1], "TIME")
        )
        if is_keyword(words[0], "RULE"):
            given = seconds(words)
        elif is_step and seconds(words) >= 0.5:
            shortest = min(shortest, seconds(words))
    if given < 1 and shortest < _SHORTEST_DIVISIBLE_STEP:
        return "[TIMES]\nRULE TIMESTEP 1 SEC\n"
    return ""
