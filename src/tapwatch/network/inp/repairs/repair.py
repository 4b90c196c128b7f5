"""Rewriting a file's rows so that EPANET 2.3 reads what EPANET 2.0, 2.2 or the author meant.

Each step changes rows in place and notes what it did. None refuses anything: a row that a step
cannot make sense of is left for the guards and for EPANET.
"""

from tapwatch.network.inp.repairs import conversions, curves, fields, links, rules
from tapwatch.network.inp.repairs.headings import note_headings
from tapwatch.network.inp.repairs.nodes import mend_nodes
from tapwatch.network.inp.repairs.options import mend_options
from tapwatch.network.inp.repairs.stale import take_out_stale_rows
from tapwatch.network.inp.repairs.times import mend_times
from tapwatch.network.inp.sections import InpFile
from tapwatch.network.inp.units import Units, read_units


def repair(inp: InpFile) -> Units:
    """Mend the rows, and give the units that they are in."""
    note_headings(inp)
    fields.split_at_other_spaces(inp)
    fields.mend_fields(inp)
    units = read_units(inp)

    # Rows that 2.3 would refuse or misread. These show whether the file is an older version's.
    mend_options(inp)
    mend_times(inp)
    links.mend_links(inp)
    rules.mend_controls(inp)
    rules.mend_rules(inp)
    mend_nodes(inp, units)
    curves.mend_curves(inp)
    curves.note_long_patterns(inp)
    take_out_stale_rows(inp)

    # Rows that several versions run, with different answers.
    links.settle_links(inp)
    rules.settle_long_timers(inp)
    rules.settle_repeated_actions(inp)
    conversions.settle_pressures(inp, units)

    conversions.convert_pump_powers(inp, units)
    conversions.narrow_rule_tolerance(inp, units)
    conversions.convert_reactions(inp, units)
    return units
