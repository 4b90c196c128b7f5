"""People exposed: all those at a node, once its water first reaches the harm level."""

from tapwatch.core.arrays import Floats
from tapwatch.transport.plume import Plume, on_first_contact


def harm_by_step(plume: Plume) -> Floats:
    """By step, in people."""
    return on_first_contact(plume.reaches_level(plume.concentrations), plume.exposure.people)
