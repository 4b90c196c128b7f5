"""The rows of `[TIMES]`, and times wherever they stand."""

from tapwatch.network.inp.sections import InpFile
from tapwatch.network.inp.words import is_keyword, number, seconds

MOST_YEARS = 30  # EPANET's clock is a 32-bit count of seconds on Windows, and it adds times
MOST_SECONDS = MOST_YEARS * 365 * 86400
_DAY = 86400
_SHORTEST_DIVISIBLE_STEP = 10


def mend_time(inp: InpFile, line: int, words: list[str], place: int) -> None:
    """Mend the time at `place`, which AM, PM or a unit may follow."""
    parts = [part for part in words[place].split(":") if part]
    if not parts or None in map(number, parts[:4]):
        return
    if len(parts) > 3:
        inp.note(line, "only the hours, minutes and seconds of a time were read, as in EPANET.")
    words[place] = ":".join(parts[:3])
    if words[place + 1 :] and is_keyword(words[place + 1], "PM") and 13 <= float(parts[0]) < 24:
        inp.note(line, "a time past 12 with PM was read on the 24-hour clock.")
        del words[place + 1 :]


def mend_times(inp: InpFile) -> None:
    for line, words in inp.rows("TIMES"):
        if len(words) > 1:
            mend_time(inp, line, words, len(words) - (2 if words[-1].isalpha() else 1))
            if (time := seconds(words)) < 0 or time > MOST_SECONDS:
                _bring_into_range(inp, line, words, time)
    _set_rule_step(inp)


def _bring_into_range(inp: InpFile, line: int, words: list[str], time: float) -> None:
    is_step = is_keyword(words[1], "TIME")
    if is_keyword(words[0], "STAR"):
        words[1:] = ["CLOCKTIME", f"{time % _DAY:.0f}", "SEC"]
        inp.note(line, "the starting time was brought within one day.")
    elif time > 0 and (is_step or is_keyword(words[0], "DURA", "HYDR", "QUAL", "RULE")):
        words[1:] = ["TIME", str(MOST_SECONDS), "SEC"]
        inp.note(line, f"a time was cut to {MOST_YEARS} years, which no horizon reaches.")
    elif is_keyword(words[0], "DURA", "HYDR", "QUAL", "MINI") or (
        is_keyword(words[0], "PATT") if is_step else is_keyword(words[0], "REPO")
    ):
        words[1:] = ["TIME" if is_step else "START", "0"]
        inp.note(line, "a time that cannot be used gave way to EPANET's default.")


def _set_rule_step(inp: InpFile) -> None:
    """The default is a tenth of the shortest step in whole seconds, and EPANET divides by it."""
    given = inp.settings("TIMES", "RULE")
    if not inp.ids("RULES") or (given and not 0 <= seconds(given[-1][1]) < 1):
        return
    for stems in [("HYDR",), ("PATT", "TIME"), ("REPO", "TIME")]:
        for line, words in inp.settings("TIMES", *stems)[-1:]:
            if 0.5 <= seconds(words) < _SHORTEST_DIVISIBLE_STEP:
                for _, row in given:
                    row.clear()
                inp.add("TIMES", line, "RULE", "TIMESTEP", "1", "SEC")
                inp.note(line, "rules are checked every second, since a tenth of this is less.")
                return
