"""The rows of junctions and tanks."""

from tapwatch.network.inp.repairs.curves import curve_rows
from tapwatch.network.inp.repairs.rules import premises
from tapwatch.network.inp.sections import InpFile, Row
from tapwatch.network.inp.units import Units
from tapwatch.network.inp.words import is_keyword, number, scale_word


def tank_rows(inp: InpFile) -> list[Row]:
    """EPANET tells a tank from a reservoir by the length of its row, in either section."""
    return [row for row in inp.rows("RESERVOIRS", "TANKS") if len(row[1]) >= 6]


def mend_nodes(inp: InpFile, units: Units) -> None:
    for line, words in inp.rows("JUNCTIONS"):
        if len(words) == 1:
            inp.note(line, "a junction with no elevation lies at 0, as in EPANET 2.3.")
    curves = {"*", *inp.ids("CURVES")}
    for line, words in tank_rows(inp):
        if words[8:] and not (words[7] in curves and is_keyword(words[8], "YES", "NO")):
            del words[7:]
            inp.note(
                line,
                "what follows a tank's minimum volume is not a curve and YES or NO. It was left "
                "out, as in EPANET 2.0.",
                before_2_3=True,
            )
        if words[6:] and (number(words[6]) or 0) < 0:
            words[6] = "0"
            inp.note(
                line, "a negative minimum volume was ignored, as in EPANET 2.0.", before_2_3=True
            )
        if (lowest := min(number(word) or 0 for word in words[2:5])) < 0:
            _lower_floor(inp, units, words, -lowest)
            inp.note(
                line,
                "a tank has a level below 0, which only EPANET 2.0 runs. Its floor was lowered to "
                "that level, so its heads are the same and its volume is never negative.",
                before_2_3=True,
            )


def _lower_floor(inp: InpFile, units: Units, tank: list[str], depth: float) -> None:
    """Every level of the tank is then higher by `depth`, wherever the file gives one."""
    scale_word(tank, 1, shift=-depth)
    for place in (2, 3, 4):
        scale_word(tank, place, shift=depth)
    if tank[7:] and (points := curve_rows(inp).get(tank[7])):
        tank[7] = f"{tank[0]}; volume"  # another tank may share the curve
        for line, (_, level, volume, *_) in points:
            inp.add("CURVES", line, tank[7], repr(float(level) + depth), volume)
    for _, words in inp.rows("CONTROLS"):
        if words[7:] and words[5] == tank[0] and is_keyword(words[6], "ABOVE", "BELOW"):
            scale_word(words, 7, shift=depth)
    for _, words in premises(inp):
        if words[2] == tank[0] and is_keyword(words[3], "LEVEL"):
            scale_word(words, 5, shift=depth)
        elif words[2] == tank[0] and is_keyword(words[3], "PRESSURE"):
            scale_word(words, 5, shift=depth * units.pressure_per_head(before_2_3=True))
