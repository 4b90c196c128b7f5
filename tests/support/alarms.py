"""Readings of an event that EPANET simulated, for `locate`."""

import numpy as np
import pandas as pd


def with_demands_off(path, share, seed, folder):
    """A copy of a model in which each junction's demand is off by this standard deviation."""
    import epanet
    from epanet_reference import Reference

    model, rng, copy = Reference(path, 3600), np.random.default_rng(seed), folder / "off.inp"
    for node in np.flatnonzero(model.kinds == 0).tolist():
        factor = max(1 + share * rng.standard_normal(), 0)
        for category in range(1, model.call("getnumdemands", node + 1) + 1):
            base = model.call("getbasedemand", node + 1, category)
            model.call("setbasedemand", node + 1, category, base * factor)
    assert epanet.EN_saveinpfile(model.handle, str(copy))[0] == 0
    return copy


def readings_of(model, injections, sensors, after=7200, threshold=0.01):
    """Sensors' concentrations every 5 minutes, until `after` the first detection. None if none."""
    columns, grid = [model.nodes.index(node) for node in sensors], model._grid(300).tolist()
    rows, alarm = {}, None
    for now, quality in zip(grid, model._steps(injections, grid), strict=True):
        if now % 300 == 0 and (alarm is None or now <= alarm + after):
            rows[now] = quality[columns]
            if alarm is None and (rows[now] >= threshold).any():
                alarm = now
    if alarm is None:
        return None
    return pd.DataFrame.from_dict(rows, "index", columns=sensors).rename_axis("time")


def mass_source(node, start, duration=7200, strength=479167):
    return [(node, "mass", strength, start, duration)]
