"""The rows of pipes, pumps and valves."""

from tapwatch.network.inp.repairs.options import lengthen_keyword
from tapwatch.network.inp.sections import InpFile
from tapwatch.network.inp.words import is_keyword, number, split_number

_SMOOTH = "1e-30"
_STATUSES = ("OPEN", "CLOSED", "CV")


def mend_links(inp: InpFile) -> None:
    for section, needed in [("PIPES", 3), ("PUMPS", 3), ("VALVES", 5)]:
        for line, words in inp.rows(section):
            if len(words) < needed:
                inp.note(line, "a row too short to be a link was left out, as in EPANET 2.3.")
                words.clear()
    _mend_pipes(inp)
    _mend_roughness(inp)
    for line, words in inp.rows("PUMPS"):
        _mend_pump(inp, line, words)
    for line, words in inp.rows("VALVES"):
        if len(words) == 5:
            inp.note(line, "a valve with no setting has the setting 0, as in EPANET 2.3.")
        elif words[6:] and (number(words[6]) or 0) < 0:
            words[6] = "0"
            inp.note(line, "a valve's negative minor loss was read as 0.", before_2_3=True)


def _mend_pipes(inp: InpFile) -> None:
    for line, words in inp.rows("PIPES"):
        if len(words) < 6:
            missing = ", ".join(["length", "diameter", "roughness"][len(words) - 3 :])
            inp.note(
                line,
                f"EPANET 2.3's default is used for a pipe's {missing}. The default size is 100 m "
                "by 254 mm, or 330 feet by 10 inches.",
            )
        elif len(words) > 8:
            loss = number(words[6])
            inp.before_2_3 |= loss is None or loss < 0 or not is_keyword(words[7], *_STATUSES)


def _mend_roughness(inp: InpFile) -> None:
    """EPANET 2.2 takes a roughness of 0 or less, which means something except to Hazen-Williams."""
    formula = next((words[1] for _, words in inp.settings("OPTIONS", "HEADL")[-1:]), "H-W")
    if not is_keyword(formula, "D-W", "C-M"):
        return
    correlated = any(number(w[-1]) for _, w in inp.settings("REACTIONS", "ROUG", "")[-1:])
    for line, words in inp.rows("PIPES"):
        if words[5:] and (roughness := number(words[5])) is not None and roughness <= 0:
            if roughness and is_keyword(formula, "C-M"):
                words[5] = repr(-roughness)
                sentence = "a negative Manning roughness was read without its sign"
            else:
                words[5] = _SMOOTH
                sentence = "a pipe with a roughness of 0 or less was read as perfectly smooth"
            inp.note(line, f"{sentence}. Only EPANET 2.2 runs such a pipe.", before_2_3=True)
            if correlated:
                inp.add("REACTIONS", line, "WALL", words[0], "0")


def _mend_pump(inp: InpFile, line: int, words: list[str]) -> None:
    if words[3:] and number(words[3]) is not None:
        _mend_pump_of_numbers(inp, line, words)
    for place in range(3, len(words) - 1, 2):
        lengthen_keyword(inp, line, words, place)
        power, unit = split_number(words[place + 1])
        if is_keyword(words[place], "POWER") and power and unit:
            words[place + 1] = power
            inp.note(
                line,
                "what follows the digits of a pump's power was left out, as in EPANET 2.0 and "
                "2.2. The power is in kW with metric flows, and otherwise in horsepower.",
                before_2_3=True,
            )
    if len(words) > 5 and len(words) % 2 == 0 and number(words[3]) is None:
        inp.note(line, "the last word of a pump's row has no value or keyword, and was left out.")
        words.pop()


def _mend_pump_of_numbers(inp: InpFile, line: int, words: list[str]) -> None:
    """EPANET 1 gave a power; a head and its flow; or a shutoff head and two such pairs."""
    values = words[3:]
    if None in map(number, values) or len(values) in (3, 4):
        return
    if len(values) == 1:
        words[3:], meaning = ["POWER", values[0]], "number was read as its power"
    else:
        curve = f"{words[0]}; curve"  # no ID in a file can hold a semicolon
        pairs = values if len(values) == 2 else [values[0], "0", *values[1:5]]
        for head, flow in zip(pairs[::2], pairs[1::2], strict=True):
            inp.add("CURVES", line, curve, flow, head)
        words[3:], meaning = ["HEAD", curve], "numbers were read as heads and flows on its curve"
    inp.note(line, f"a pump's {meaning}, as in EPANET 2.0 and 2.2.", before_2_3=True)


def pump_places(words: list[str], keyword: str) -> list[int]:
    """Where a pump's row has values for this keyword. The last one counts."""
    return [at for at in range(4, len(words), 2) if is_keyword(words[at - 1], keyword)]


def settle_links(inp: InpFile) -> None:
    """Choose a reading of the rows that the versions read differently."""
    for line, words in inp.rows("PIPES"):
        if len(words) > 8 and (number(words[6]) != 0 or not is_keyword(words[7], "OPEN")):
            inp.note(
                line,
                "a pipe has more than eight fields. EPANET 2.0 and 2.2 then ignore its minor "
                f"loss and status, and 2.3 reads them. {inp.reading()}",
            )
            del words[6 if inp.before_2_3 else 8 :]
    for line, words in inp.rows("PUMPS"):
        if pump_places(words, "POWER") and pump_places(words, "HEAD"):
            inp.note(
                line,
                "a pump has both a power and a curve. EPANET 2.0 and 2.2 use the power, and 2.3 "
                f"the curve. {inp.reading()}",
            )
            for place in reversed(pump_places(words, "HEAD" if inp.before_2_3 else "POWER")):
                del words[place - 1 : place + 1]
