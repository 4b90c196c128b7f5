"""A copy of the user's `.inp` file with the sensors in its `[TAGS]`."""

from collections.abc import Iterable

from tapwatch.core.files import PathLike, check_writable, whole_file
from tapwatch.core.text.ids import positions
from tapwatch.network.inp.repairs.fields import split_at_other_spaces
from tapwatch.network.inp.sections import NODE_SECTIONS, InpFile
from tapwatch.network.inp.words import is_keyword
from tapwatch.network.inp_network import InpNetwork
from tapwatch.network.model import Network

TAG = "SENSOR"
_JOIN = "+"


def tag_nodes(network: Network, nodes: str | Iterable[object], path: PathLike) -> None:
    """Write a copy of a model with these nodes, and no others, tagged ``SENSOR``.

    EPANET keeps one tag for each node, so a tag that is there already stays in front, as in
    ``North+SENSOR``. Every other line of the file is kept as it is.

    Parameters
    ----------
    network : Network
        The model, from `read_network`.
    nodes : str or iterable of str
        The IDs of the nodes, as a list or as one text with commas between them.
    path : str or path
        The ``.inp`` file to write.

    Examples
    --------
    >>> import pathlib
    >>> import tapwatch as tw
    >>> tw.tag_nodes(tw.read_network("example"), ["J10", "J42"], "tagged.inp")
    >>> " NODE J42 SENSOR" in pathlib.Path("tagged.inp").read_text().splitlines()
    True
    """
    check_writable(path)
    found = positions(nodes, network.node_positions, where="`tag_inp`")
    inp = InpFile(network.text, network.name)
    split_at_other_spaces(inp)
    lines: list[str | None] = [*inp.text_lines]
    tags = dict.fromkeys((network.nodes[position] for position in found), TAG)
    comments: dict[str, str] = {}
    for at, name, tag, comment in _node_tags(inp):
        own = "" if tag == TAG else tag.removesuffix(_JOIN + TAG)
        if name in tags:
            tags[name], comments[name] = own + _JOIN + TAG if own else TAG, comment
            lines[at] = None
        elif own != tag:  # a sensor of an earlier layout
            lines[at] = _row(name, own, comment) if own else None
    rows = [_row(name, tag, comments.get(name, "")) for name, tag in tags.items()]
    at, has_heading = _place_for_tags(inp)
    lines[at:at] = rows if has_heading else ["[TAGS]", *rows, ""]
    with whole_file(path) as scratch:
        scratch.write_bytes(_as_saved(network, [line for line in lines if line is not None]))


def tagged_nodes(text: str, name: str) -> list[str]:
    """The nodes that `tag_nodes` tagged in the model with this text."""
    inp = InpFile(text, name)
    split_at_other_spaces(inp)
    return [node for _, node, tag, _ in _node_tags(inp) if tag.upper().split(_JOIN)[-1] == TAG]


def _node_tags(inp: InpFile) -> Iterable[tuple[int, str, str, str]]:
    """Each node's tag in the file: its line counted from 0, the node, the tag and any comment."""
    for line, words in inp.rows("TAGS"):
        if len(words) >= 3 and is_keyword(words[0], "NODE"):
            comment = "".join(inp.text_lines[line - 1].partition(";")[1:])
            yield line - 1, words[1], words[2], comment


def _row(name: str, tag: str, comment: str) -> str:
    words = [f'"{word}"' if " " in word or "\t" in word else word for word in (name, tag)]
    return " ".join([" NODE", *words, comment]).rstrip(" ")


def _place_for_tags(inp: InpFile) -> tuple[int, bool]:
    """A line counted from 0, and whether it is in `[TAGS]`. EPANET must know a node by then."""
    last = inp.named("TAGS", *NODE_SECTIONS)[-1]
    if last.name == "TAGS":
        return last.line, True
    ends = inp.named("END")
    return ends[0].line - 1 if ends else inp.text.count("\n") + 1, False


def _as_saved(network: Network, lines: list[str]) -> bytes:
    """In the original's code page and line ends. EPANET cannot open UTF-16, so that is UTF-8."""
    if not isinstance(network, InpNetwork):
        return "\n".join(lines).encode()
    encoding = "utf-8" if network._encoding.startswith("utf") else network._encoding
    return network._newline.join(lines).encode(encoding)
