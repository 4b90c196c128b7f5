"""The rows of `[OPTIONS]`, and the one that older files keep in `[DEMANDS]`."""

from tapwatch.network.inp.sections import NODE_SECTIONS, InpFile
from tapwatch.network.inp.words import is_keyword, number

MOST_TRIALS = 10_000
_UNIT_CHARACTERS = 20  # EPANET appends "/day" in a buffer of 31
_OLDER_STEMS = {
    "DEMA": "DEMAND", "DRAI": "DRAINTIME", "FILL": "FILLTIME", "POWE": "POWER",
    "PRES": "PRESSURE", "SETT": "SETTING", "SYST": "SYSTEM",
}  # fmt: skip


def lengthen_keyword(inp: InpFile, line: int, words: list[str], place: int) -> None:
    """Write out a keyword that EPANET 2.0 knows by four letters, and later versions do not."""
    if place < len(words):
        keyword = _OLDER_STEMS.get(words[place][:4].upper())
        if keyword and not is_keyword(words[place], keyword):
            words[place] = keyword
            inp.note(
                line, "a keyword was known by its first letters, as in EPANET 2.0.", before_2_3=True
            )


def mend_options(inp: InpFile) -> None:
    for line, words in inp.rows("OPTIONS"):
        lengthen_keyword(inp, line, words, 0)
        if is_keyword(words[0], "HYDR", "MAP", "VERI"):  # these name files to read or write
            if words[1:] and is_keyword(words[0], "HYDR") and is_keyword(words[1], "USE"):
                inp.note(line, "saved hydraulics are not used. They are solved afresh.")
            words.clear()
        elif is_keyword(words[0], "QUAL") and words[1:]:
            _mend_quality(inp, line, words)
        elif is_keyword(words[0], "TRIAL", "UNBA"):
            at = 1 if is_keyword(words[0], "TRIAL") else 2
            if words[at:] and _too_many_trials(words[at]):
                words[at] = str(MOST_TRIALS)
                inp.note(line, f"at most {MOST_TRIALS:,} trials are made.")
        elif len(words) == 1 or (len(words) == 2 and is_keyword(words[0], "SPEC", "EMIT", "DEMA")):
            inp.note(line, "an option that lacks a word or its value was left out, as in EPANET.")
    _move_demand_multiplier(inp)


def _mend_quality(inp: InpFile, line: int, words: list[str]) -> None:
    if not is_keyword(words[1], "TRACE"):
        if words[2:] and len(words[2]) > _UNIT_CHARACTERS:
            del words[2:]
    elif not words[2:] or words[2] not in inp.ids(*NODE_SECTIONS):
        inp.note(line, "a trace from a node that is not there was left out. Events do not use it.")
        words.clear()


def _too_many_trials(word: str) -> bool:
    # Extra trials are read up to the first character that is not a digit.
    digits = len(word) - len(word.lstrip("+-0123456789"))
    return max(number(word) or 0, abs(number(word[:digits]) or 0)) > MOST_TRIALS


def _move_demand_multiplier(inp: InpFile) -> None:
    """Before 2.3, any row of `[DEMANDS]` that began with MULT set the demand multiplier."""
    rows = inp.settings("DEMANDS", "MULT")
    nodes = set(inp.ids(*NODE_SECTIONS)) if rows else set()
    for line, words in rows:
        if words[0] in nodes:
            inp.note(
                line,
                "a node's demand was read as one, as in EPANET 2.3. EPANET 2.0 and 2.2 take it "
                "for the demand multiplier, since the ID begins with MULT.",
            )
        elif (number(words[1]) or 0) > 0:
            for other_line, option in inp.settings("OPTIONS", "DEMAND", ""):
                if other_line < line and not is_keyword(option[1], "MODEL"):
                    option.clear()
            inp.add("OPTIONS", line, "DEMAND", "MULTIPLIER", words[1])
            inp.note(
                line,
                "MULTIPLY was read as the demand multiplier, as in EPANET 2.0 and 2.2.",
                before_2_3=True,
            )
            words.clear()
