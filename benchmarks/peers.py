"""The usual ways to simulate an event, timed on a sample of a study's events."""

import ctypes
import tempfile
import time
import warnings
from pathlib import Path

import epanet
import numpy as np
from harness import verdict
from epanet_reference import Reference, agreement


def sample_of(table, size, seed=0):
    return np.random.default_rng(seed).choice(len(table.events), size, replace=False).tolist()


def reference_for(path, table, tolerance=0.0):
    settings = table.origin.settings
    rates = {"bulk": settings.reactions.bulk_rate, "order": settings.reactions.bulk_order}
    return Reference(path, settings.horizon, tolerance=tolerance, **rates)


def check_sample(path, table, events):
    """Stop unless these events' detection times are EPANET's at quality tolerance 0."""
    equal, total = agreement(table, reference_for(path, table), events)
    print(f"  {equal:,} of {total:,} sampled detection times equal EPANET's", flush=True)
    if equal < 0.999 * total:
        raise SystemExit("The answers disagree.")


def check_study(path, study, table, size=8):
    """Read a few events' rows from the Parquet files, as another tool would, and ask EPANET."""
    import pyarrow.dataset as ds

    events, model = sample_of(table, size), Reference(path)
    rows = (
        ds.dataset(study / "detections").to_table(filter=ds.field("event").isin(events)).to_pandas()
    )
    equal = total = 0
    for event in events:
        own = rows[rows.event == event]
        ours = {table.nodes[node]: time for node, time in zip(own.node, own.time, strict=True)}
        theirs = model.detections(table.origin.injections(event))
        equal, total = equal + len(ours.items() & theirs.items()), total + len(ours | theirs)
    verdict(
        f"share of {total:,} sampled detection times equal to EPANET's",
        equal / total,
        at_least=0.999,
    )


def epanet_seconds(path, table, events):
    """For each event, with the hydraulics saved and EPANET's default tolerance: its fastest."""
    settings = table.origin.settings
    model = reference_for(path, table, tolerance=0.01)
    handle, read = model.handle, ctypes.CDLL(epanet.__file__).EN_getnodevalues
    series = np.empty((settings.horizon // settings.step, len(model.nodes)))
    rows = [ctypes.c_void_p(row.ctypes.data) for row in series]
    model.call("settimeparam", 2, settings.step)
    model.call("openQ")
    started = time.perf_counter()
    for event in events:
        ((node, _, strength, start, duration),) = table.origin.injections(event)
        index = model.nodes.index(node) + 1
        model.call("initQ", 0)
        model.call("setnodevalue", index, 7, 1)
        for step, row in enumerate(rows):
            if (now := step * settings.step) in (start, start + duration):
                model.call("setnodevalue", index, 5, strength * (now == start))
            epanet.EN_runQ(handle)
            epanet.EN_stepQ(handle)
            read(ctypes.c_void_p(handle), 12, row)
        (series >= settings.threshold).argmax(axis=0)
    return (time.perf_counter() - started) / len(events)


def wntr_seconds(path, table, events):
    """For each event, as WNTR's users run it: hydraulics and quality, through files."""
    import wntr

    warnings.simplefilter("ignore")
    model, horizon = wntr.network.WaterNetworkModel(str(path)), table.origin.settings.horizon
    clock = model.options.time
    clock.duration, clock.report_timestep, clock.quality_timestep = horizon, 300, 300
    model.options.quality.parameter = "CHEMICAL"
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        for event in events:
            ((node, _, strength, start, duration),) = table.origin.injections(event)
            pattern = wntr.network.elements.Pattern.binary_pattern(
                "on", start, start + duration, clock.pattern_timestep, horizon
            )
            model.add_pattern("on", pattern)
            model.add_source("event", node, "MASS", strength / 6e7, "on")
            results = wntr.sim.EpanetSimulator(model).run_sim(str(Path(folder) / "run"))
            (results.node["quality"].to_numpy() >= 1e-5).argmax(axis=0)
            model.remove_source("event")
            model.remove_pattern("on")
        return (time.perf_counter() - started) / len(events)
