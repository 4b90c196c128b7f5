"""EPANET's warnings, one for each kind, with its nodes or links and its times.

They are read from the report: a call returns only one code, which hides the others.
"""

import re
from collections.abc import Container, Mapping

from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_time
from tapwatch.network.inp_network import in_users_words
from tapwatch.network.model import Network

EXTRA_TRIALS = 10
_NODES_NAMED = 10
_TIME = r" at (?P<hours>\d+):(?P<minutes>\d\d):(?P<seconds>\d\d) hrs"
_UNSOLVED = {
    "System unbalanced": "the flows did not converge, and are used as they stood,",
    "Maximum trials exceeded": "the flows converged only with every link's status held fixed",
}
_KINDS = _UNSOLVED | {
    r"Node (?P<id>\S+) disconnected": "nodes with demand ({}) were cut off from every source",
    r"Pump (?P<id>\S+) .*?": "pumps ({}) could not deliver their flow or head",
    r"[A-Z]{3} (?P<id>\S+) .*?": "valves ({}) could not deliver their flow or pressure",
    "Negative pressures": "pressures were negative at nodes with demand",
}


def hydraulic_warnings(
    network: Network, report: str, troubled: Container[int], would_stop: bool
) -> list[str]:
    """The warnings in EPANET's report, as sentences.

    Some periods are solved twice, so only the times in `troubled` count: those whose last solution
    drew a warning. `would_stop` says that the file asks EPANET to stop when it is unbalanced.
    """
    warnings = []
    for pattern, wording in _KINDS.items():
        matches = re.finditer(f"WARNING: {pattern}{_TIME}", report)
        found = [m.groupdict() for m in matches if _seconds(m.groupdict()) in troubled]
        if not found:
            continue
        names = in_users_words(network, listing(dict.fromkeys(m.get("id") for m in found), 5))
        when = listing(dict.fromkeys(format_time(_seconds(m)) for m in found), 4)
        warning = f"{network.name}: {wording.format(names)} at {when}."
        if "disconnected" in pattern:
            warning += _more_on_disconnection(network, report)

        if would_stop and pattern in _UNSOLVED:
            warning += (
                " The file says Unbalanced Stop, so EPANET would have ended there. The run went "
                f"on, with {EXTRA_TRIALS} extra trials."
            )
        warnings.append(warning)
    return warnings


def _seconds(time: Mapping[str, str]) -> int:
    return 3600 * int(time["hours"]) + 60 * int(time["minutes"]) + int(time["seconds"])


def _more_on_disconnection(network: Network, report: str) -> str:
    """EPANET names ten nodes at a time, counts the rest, and blames a closed link if it can."""
    text = ""
    if unnamed := re.findall(r"WARNING: (\d+) additional nodes disconnected", report):
        text += f" As many as {_NODES_NAMED + max(map(int, unnamed)):,} were cut off at once."
    if links := re.findall(r"WARNING: System disconnected because of Link (\S+)", report):
        text += f" EPANET blames link {in_users_words(network, listing(dict.fromkeys(links), 5))}."
    return text
