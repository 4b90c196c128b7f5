"""Reading an EPANET model into a Network."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from tapwatch.core.errors import InputError
from tapwatch.core.sources import EXAMPLE
from tapwatch.core.text import decode_file, unix_lines
from tapwatch.core.units import format_count
from tapwatch.network import guards, supply
from tapwatch.network.clean_copy import CleanCopy
from tapwatch.network.diagnosis import model_errors, row_errors
from tapwatch.network.example import example_text
from tapwatch.network.geometry import read_geometry
from tapwatch.network.inp_network import InpNetwork
from tapwatch.network.loading import Loaded, load
from tapwatch.network.model import Network, NodeKind
from tapwatch.network.repairs import repair
from tapwatch.network.sections import LINK_SECTIONS, InpFile, Problem
from tapwatch.network.wntr_model import is_wntr_model, wntr_text

MOST_FILE_BYTES = 250_000_000


def read_network(source: Any, *, encoding: str | None = None) -> Network:
    """Read an `.inp` file, a WNTR model or the built-in `"example"`. A Network passes through.

    A model that cannot be solved is still read, with a warning: its layout may be all you need.
    """
    if isinstance(source, Network):
        return source
    if is_wntr_model(source):
        return parse_network(*wntr_text(source))
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A network is the path of an .inp file, a WNTR WaterNetworkModel or {EXAMPLE!r}, "
            f"not a {type(source).__name__}."
        )
    if os.fspath(source) == EXAMPLE:
        return parse_network(example_text(), EXAMPLE)
    return _read_file(Path(source), encoding)


def _read_file(path: Path, encoding: str | None) -> Network:
    try:
        decoded = decode_file(path, encoding, most_bytes=MOST_FILE_BYTES)
    except InputError as error:
        if path.suffix.lower() == ".net" and "not a text file" in str(error):
            raise InputError(
                f"{error} In EPANET, save it as an .inp file with File > Export > Network."
            ) from None
        raise
    network = parse_network(decoded.text, path.name)
    # A wrong guess does no harm if it touched only comments and labels.
    shown = "".join([network.title, *network.nodes, *network.links])
    return replace(
        network,
        warnings=(() if shown.isascii() else decoded.warnings) + network.warnings,
        _encoding=decoded.encoding,
        _newline=decoded.newline,
    )


def parse_network(text: str, name: str) -> InpNetwork:
    """The network that the decoded text of an `.inp` file describes."""
    inp = InpFile(unix_lines(text.lstrip("\ufeff")), name)
    guards.check_size(inp)
    problems = guards.take_out_bad_rows(inp)
    added, warnings = repair(inp)
    copy = CleanCopy(inp, added)
    solver_text = copy.text()
    links = tuple(inp.ids(*LINK_SECTIONS))
    loaded, report = load(solver_text) if links and not problems else (None, "")
    if loaded is None:
        raise _refusal(inp, problems + row_errors(inp, copy))
    nodes = (*inp.ids("JUNCTIONS"), *inp.ids("RESERVOIRS", "TANKS"))
    geometry = read_geometry(inp, _positions(nodes), _positions(links))
    network = InpNetwork(
        name=name,
        title=inp.title(),
        nodes=nodes,
        node_kinds=loaded.node_kinds,
        demands=loaded.demands,
        coordinates=geometry.coordinates,
        links=links,
        link_kinds=loaded.link_kinds,
        link_ends=loaded.link_ends,
        lengths=loaded.lengths,
        diameters=loaded.diameters,
        vertices=geometry.vertices,
        text=inp.text,
        _solver_text=solver_text,
        _originals=copy.originals,
    )
    faults = [*model_errors(inp, copy, report), *supply.unlinked_junctions(network, inp)]
    unsolvable = _why_unsolvable(inp, loaded, faults)
    warnings += [unsolvable] if unsolvable else []
    if (loaded.node_kinds != NodeKind.JUNCTION).any():
        warnings += supply.cut_off_warnings(network, inp, loaded.closed)
    return replace(network, warnings=(*warnings, *geometry.warnings), _faults=unsolvable)


def _positions(names: tuple[str, ...]) -> dict[str, int]:
    return dict(zip(names, range(len(names)), strict=True))


def _refusal(inp: InpFile, problems: list[Problem]) -> InputError:
    if problems:
        count = format_count(len(set(problems)), "error")
        return InputError(f"{inp.name} has {count}:{inp.describe(problems)}")
    return InputError(f"{inp.name} holds no pipes, pumps or valves. Is the file complete?")


def _why_unsolvable(inp: InpFile, loaded: Loaded, faults: list[Problem]) -> str:
    junctions = loaded.node_kinds == NodeKind.JUNCTION
    lack = "no reservoir or tank" * bool(junctions.all())
    if not lack and not faults:
        return ""
    opening = f"The hydraulics of {inp.name} cannot be solved:"
    return opening + (f" it has {lack}." if lack else "") + inp.describe(faults)
