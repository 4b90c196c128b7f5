"""The engines, and the choice among them."""

from tapwatch.core.errors import InputError, require_choice
from tapwatch.core.run_control import RunControl
from tapwatch.network.epanet.reactions import Reactions
from tapwatch.scenarios.settings import HARMS


def choose_engine(
    asked: str, reactions: Reactions, measures: tuple[str, ...], routing: str, control: RunControl
) -> str:
    asked = require_choice("`engine`", asked, ["auto", "fast", "epanet"])
    if asked == "epanet":
        if routing != "epanet":
            raise InputError(
                f"`routing={routing}`: only the fast engine has it, not `engine=epanet`."
            )
        return asked
    if not reactions.first_order_decay:
        what = "The file's own reactions" if reactions.from_file else "These reactions"
        cause = f"{what} cannot be taken as first-order decay"
    elif lacking := [name for name in measures[1:] if name not in HARMS]:
        cause = f"The fast engine does not measure {lacking[0]}"
    else:
        return "fast"
    cause += ", so EPANET runs once for each event"
    if asked == "fast":
        raise InputError(f"`engine=fast`: {cause}. Use `engine=auto`.")
    if routing != "epanet":
        raise InputError(f"`routing={routing}`: {cause}, with its own routing.")
    control.notice(f"{cause}. That is far slower: `sample` shortens it.")
    return "epanet"
