"""Runs files through one EPANET library, in a process of its own: see epanet_versions.py.

Its arguments are the library, the hours to run, and the files. It writes `<file>.json` for each.
It uses the calls that 2.0 has, which later versions keep, and none of tapwatch's code.
"""

import ctypes
import faulthandler
import json
import sys
from pathlib import Path

LITRES = [28.317 / per_cfs for per_cfs in (1, 448.831, 0.64632, 0.5382, 1.9837, 28.317, 1699)]
LITRES += [28.317 / per_cfs for per_cfs in (2.4466, 101.94, 2446.6, 0.028317)]
LINKS, FLOW, DURATION = 2, 8, 0
MOST_SECONDS, MOST_STEPS = 60, 20_000


class RefusedError(Exception):
    pass


def call(library, name, *arguments):
    if (code := getattr(library, "EN" + name)(*arguments)) >= 100:
        raise RefusedError(code)
    return code


def get(library, name, kind, *arguments):
    value = kind()
    call(library, name, *arguments, ctypes.byref(value))
    return value.value


def solve(library, name, horizon):
    call(library, "open", name.encode(), b"a.rpt", b"")
    call(library, "settimeparam", DURATION, ctypes.c_long(horizon))
    links = range(1, get(library, "getcount", ctypes.c_int, LINKS) + 1)
    litres = LITRES[get(library, "getflowunits", ctypes.c_int)]
    call(library, "openH")
    call(library, "initH", 0)
    times, flows, warnings, now = [], [], set(), ctypes.c_long()
    while len(times) < MOST_STEPS:
        warnings.add(call(library, "runH", ctypes.byref(now)))
        times.append(now.value)
        flows.append([get(library, "getlinkvalue", ctypes.c_float, k, FLOW) for k in links])
        if not get(library, "nextH", ctypes.c_long):
            break
    call(library, "closeH")
    return {"times": times, "flows": flows, "litres": litres, "warnings": sorted(warnings - {0})}


def main(path, hours, *names):
    library = (ctypes.WinDLL if sys.platform == "win32" else ctypes.CDLL)(path)
    for name in names:
        faulthandler.dump_traceback_later(MOST_SECONDS, exit=True)  # some rows make EPANET hang
        try:
            answer = solve(library, name, int(hours) * 3600)
        except RefusedError:
            answer = None
        Path(name + ".json").write_text(json.dumps(answer))
        library.ENclose()


if __name__ == "__main__":
    main(*sys.argv[1:])
