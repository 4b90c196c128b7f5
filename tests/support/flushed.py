"""A flushing plan written into a model by WNTR, and the mass consumed as EPANET counts it."""

import warnings

import numpy as np
import wntr
from epanet_reference import Reference


def flushed_model(path, folder, hydrants, closed, start, duration, flow):
    """The path of the model with the plan in it. `start` and `duration` are whole pattern steps."""
    with warnings.catch_warnings(action="ignore"):
        model = wntr.network.WaterNetworkModel(str(path))
        hours = np.arange(0, 49 * 3600, model.options.time.pattern_timestep)
        model.add_pattern("flush", 1.0 * ((hours >= start) & (hours < start + duration)))
        for node in hydrants:
            model.get_node(node).add_demand(
                flow / model.options.hydraulic.demand_multiplier, "flush"
            )
        for link in closed:
            action = wntr.network.ControlAction(model.get_link(link), "status", 0)
            when = wntr.network.SimTimeCondition(model, "=", start)
            model.add_control(f"close {link}", wntr.network.Control(when, action))
        wntr.network.write_inpfile(model, str(folder / "flushed.inp"))
    return folder / "flushed.inp"


def mass_consumed(path, folder, injections, hydrants, start, duration, flow, closed=()):
    """In mg, over 48 h. `flow` is in m³/s."""
    model = Reference(flushed_model(path, folder, hydrants, closed, start, duration, flow))
    times, quality, demands, _ = model.series(injections)
    running = (times > start) & (times <= start + duration)
    demands[np.ix_(running, [model.nodes.index(node) for node in hydrants])] -= flow
    return float(np.diff(times) @ (quality * np.maximum(demands, 0))[1:].sum(axis=1)) * 1000
