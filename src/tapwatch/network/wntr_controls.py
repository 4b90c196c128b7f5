"""The controls of a WNTR model that its writer would drop, change or fail on.

WNTR gives no public view of a condition's parts, so this reads the attributes that its writer does.
"""

import sys
from collections.abc import Iterator
from functools import reduce
from typing import Any

_NODE_VALUES = ("demand", "head", "level", "pressure")
_LINK_VALUES = ("flow", "status", "setting")
_MOST_CONDITIONS = 200


def mend_controls(model: Any) -> Iterator[tuple[str, str]]:
    """Rewrite or remove such controls. Gives what was done, with each control's name."""
    wntr = sys.modules["wntr.network.controls"]
    for name, control in list(model.controls()):
        is_rule = control.epanet_control_type.name == "rule"
        groups = _groups(control.condition) if all(map(_is_action, control.actions())) else None
        if groups is None:
            model.remove_control(name)
            yield "controls that EPANET cannot express were left out", name
        elif is_rule or not _make_simple(control.condition):
            either = [reduce(wntr.OrCondition, group) for group in groups]
            control.update_condition(reduce(wntr.AndCondition, either))
            if not is_rule:
                control._control_type = wntr._ControlType.rule
                yield "controls were applied as rules, which act at the next rule time step", name


def _is_action(action: Any) -> bool:
    target, attribute = action.target()
    if not hasattr(target, "link_type") or getattr(target, "check_valve", False):
        return False
    if attribute == "status":
        return int(action._value) in (0, 1)  # closed or open: no control makes a valve active
    return attribute in ("setting", "base_speed") and getattr(target, "valve_type", "") != "GPV"


def _groups(condition: Any) -> list[list[Any]] | None:
    """The condition as EPANET reads one: groups joined by AND, of comparisons joined by OR."""
    kind = type(condition).__name__
    if kind not in ("AndCondition", "OrCondition"):
        return [[condition]] if _is_comparison(condition) else None
    first, second = _groups(condition._condition_1), _groups(condition._condition_2)
    if first is None or second is None:
        return None
    if kind == "AndCondition":
        return first + second
    if len(first) * len(second) > _MOST_CONDITIONS:
        return None
    return [one + other for one in first for other in second]


def _is_comparison(condition: Any) -> bool:
    kind = type(condition).__name__
    if kind == "SimTimeCondition":
        return not condition._repeat
    if kind == "TimeOfDayCondition":
        return bool(condition._repeat and not condition._first_day)
    if kind not in ("ValueCondition", "TankLevelCondition"):
        return False
    if hasattr(condition._source_obj, "link_type"):
        return condition._source_attr in _LINK_VALUES
    is_tank = condition._source_obj.node_type == "Tank"
    timed = is_tank and condition._source_attr.lower() in ("filltime", "draintime")
    return timed or condition._source_attr in _NODE_VALUES


def _make_simple(condition: Any) -> bool:
    """Whether a row of `[CONTROLS]` can hold the condition, once a head is made a level."""
    kind = type(condition).__name__
    if kind in ("AndCondition", "OrCondition"):
        return False
    if kind in ("SimTimeCondition", "TimeOfDayCondition"):
        return bool(condition._relation.name == "eq")
    node, value = condition._source_obj, condition._source_attr
    if (
        getattr(node, "node_type", "") not in ("Tank", "Junction")
        or condition._relation.name in ("eq", "ne")
        or value not in ("head", "level", "pressure")
    ):
        return False
    if value == "head":  # the writer takes every threshold as a height above the node
        condition._threshold -= node.elevation
    return True
