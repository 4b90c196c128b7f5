"""Reading an EPANET model into a Network."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from tapwatch.core.errors import InputError
from tapwatch.core.sources import EXAMPLE
from tapwatch.core.text.decoding import decode_file, unix_lines
from tapwatch.core.text.units import format_count
from tapwatch.network import supply
from tapwatch.network.epanet.loading import Loaded, load
from tapwatch.network.example import example_text
from tapwatch.network.inp import guards
from tapwatch.network.inp.clean_copy import CleanCopy
from tapwatch.network.inp.coordinates import read_geometry
from tapwatch.network.inp.diagnosis import leave_out_unused_rows, model_errors, row_errors
from tapwatch.network.inp.repairs.islands import still_dry_islands
from tapwatch.network.inp.repairs.repair import repair
from tapwatch.network.inp.sections import LINK_SECTIONS, InpFile, Problem
from tapwatch.network.inp.units import unit_warnings
from tapwatch.network.inp_network import InpNetwork
from tapwatch.network.model import LinkKind, Network, NodeKind
from tapwatch.network.wntr_model import carried_warnings, is_wntr_model, wntr_text

MOST_FILE_BYTES = 250_000_000


def read_network(source: Any, *, encoding: str | None = None) -> Network:
    """Read an EPANET model.

    A model whose hydraulics cannot be solved is still read, with a warning, since its layout may be
    all that you need.

    Parameters
    ----------
    source : str, path, WaterNetworkModel or Network
        The path of an ``.inp`` file, a WNTR model, or ``"example"`` for the built-in town. A
        `Network` is returned as it is.
    encoding : str, optional
        The text encoding of the file, such as ``"cp1250"``. It is detected by default.

    Returns
    -------
    Network
        The model in SI units. Its ``warnings`` list whatever was repaired or assumed.

    Raises
    ------
    InputError
        If the file cannot be read, or has rows that EPANET refuses. The message names their lines.

    Examples
    --------
    >>> import tapwatch as tw
    >>> network = tw.read_network("example")
    >>> network.nodes[-2:]
    ('River', 'Hill')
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
    try:
        network = parse_network(decoded.text, path.name)
    except InputError as error:
        if str(error).replace(path.name, "").replace("…", "").isascii():
            raise
        raise InputError("\n".join([str(error), *decoded.warnings])) from None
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
    units = repair(inp)
    copy, solver_text, loaded, report = _load(inp)
    links = tuple(inp.ids(*LINK_SECTIONS))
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
        _units=units,
        _originals=copy.originals,
    )
    faults = [*model_errors(inp, copy, report), *supply.unlinked_junctions(network, inp)]
    unsolvable = _why_unsolvable(inp, loaded, faults)
    warnings = [unsolvable] if unsolvable else []
    if (loaded.node_kinds != NodeKind.JUNCTION).any():
        warnings += supply.cut_off_warnings(network, inp, loaded.closed)
        if still_dry_islands(inp, network):
            copy = CleanCopy(inp)
            network = replace(network, _solver_text=copy.text(), _originals=copy.originals)
    diameters = loaded.diameters[loaded.link_kinds <= LinkKind.PIPE]
    warnings = [
        *carried_warnings(inp.text),
        *unit_warnings(name, units, diameters, loaded.demands),
        *inp.warnings(),
        *warnings,
        *geometry.warnings,
    ]
    return replace(network, warnings=tuple(warnings), _faults=unsolvable)


def _load(inp: InpFile) -> tuple[CleanCopy, bytes, Loaded, str]:
    """The clean copy and its text, what EPANET made of it, and the report of its checks."""
    problems = leave_out_unused_rows(inp, guards.take_out_bad_rows(inp))
    while True:
        copy = CleanCopy(inp)
        if not problems and inp.ids(*LINK_SECTIONS):
            text = copy.text()
            loaded, report = load(text)
            if loaded is not None:
                return copy, text, loaded, report
        refused = row_errors(inp, copy)
        problems += leave_out_unused_rows(inp, refused)
        if problems or not refused:
            raise _refusal(inp, problems)


def _positions(names: tuple[str, ...]) -> dict[str, int]:
    return dict(zip(names, range(len(names)), strict=True))


def _refusal(inp: InpFile, problems: list[Problem]) -> InputError:
    if problems:
        count = format_count(len(set(problems)), "error")
        return InputError(f"{inp.name} has {count}:{inp.describe(problems)}")
    return InputError(f"{inp.name} holds no pipes, pumps or valves. Is the file complete?")


def _why_unsolvable(inp: InpFile, loaded: Loaded, faults: list[Problem]) -> str:
    """The reason why the hydraulics cannot be solved, or "" if the file shows none."""
    opening = f"The hydraulics of {inp.name} cannot be solved:"
    if (loaded.node_kinds == NodeKind.JUNCTION).all():
        return f"{opening} it has no reservoir or tank.{inp.describe(faults)}"
    return opening + inp.describe(faults) if faults else ""
