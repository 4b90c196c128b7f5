"""Damaged files give a result or an InputError. Set TAPWATCH_FUZZ to the rounds for a long run."""

import json
import os
import random
import re
from contextlib import suppress

import pytest
from random_tables import random_table
from small_networks import NETWORKS

import tapwatch as tw
from tapwatch.formats.event_tables import read_events
from tapwatch.formats.wst.threats import read_threats

ROUNDS = int(os.environ.get("TAPWATCH_FUZZ", 60))
WORDS = [
    b"", b"0", b"-1", b"1e308", b"1e-308", b"nan", b"inf", b"99999999999999999999",
    b"0x10", b"1,5", b'"', b";", b",", b"\t", b"\n", b"\r", b"\0", b"\xff\xfe", b"\xe9", b"[",
    b"[RULES]", b"[PIPES]", b"*", b"%s%n", b"1:2:3:4", b"x" * 2000, b"=1", b"ALL",
    b"node", b"1e9", b"0.001",
]  # fmt: skip
TABLE = random_table(0)
MODEL = NETWORKS["pump"] + (
    "[VALVES]\nV D F 100 TCV 2\n[MIXING]\nT 2COMP 0.3\n[DEMANDS]\nA 1 day\n"
    "[EMITTERS]\nF 0.1\n[STATUS]\n7 OPEN\n"
    "[RULES]\nRULE 1\nIF TANK T LEVEL > 4\nAND SYSTEM CLOCKTIME >= 8 AM\n"
    "THEN PIPE 3 STATUS IS CLOSED\nPRIORITY 1\n"
    "[COORDINATES]\nA 1 2\nB 3 4\n[VERTICES]\n2 2 3\n[SOURCES]\nA MASS 1 day\n[QUALITY]\nA 1\n"
)


def model(path):
    study = tw.simulate(path, horizon="3h", measures="all", workers=1)
    json.dumps(tw.evaluate(study, "C").to_dict(), allow_nan=False)


def threats(path):
    return read_threats(
        path, junctions=["A", "B"], with_demand=["A"], known={"A": 0, "B": 1}, horizon=9000
    )


READERS = {
    "a.inp": (MODEL, model),
    "a.csv": (
        "event,source,start,weight,node,time\na,J,0,1,J,3\na,J,0,1,,9\nb,K,5,2,K,1.5\nb,K,5,2,,9\n",
        tw.read_table,
    ),
    "a.impact": (
        "3\n1 0\n1 1 60 0\n1 2 90 30\n1 -1 1440 1380\n2 3 5 5\n2 -1 1440 9\n",
        tw.read_table,
    ),
    "costs.csv": (
        "Prices\nnode;cost\nN1;1,5\nN2;2\n",
        lambda p: tw.place(TABLE, candidates=p, costs=p, budget=3),
    ),
    "sites.csv": (
        "Sites\nModel node,Cost USD,feasible\n-,$,-\nN1,$1.5,yes\nN2,2,no\nN3,2,yes\nTotal,5.5,\n",
        lambda p: tw.place(TABLE, candidates=p, costs=p, budget=3),
    ),
    "events.csv": (
        "node,start (h),stop,strength,kind,weight\n"
        "A,1,2:00,5 g/min,mass,25%\nA+B,0,1h,8,setpoint,75%\n",
        lambda p: read_events(p, {"A": 0, "B": 1}, "mass", None),
    ),
    "front.json": (
        '{"points": [ {"sensors": [ "N1" ]}, {"sensors": [ "N2", "N3" ]} ], "knee": 1 }',
        lambda p: tw.evaluate(TABLE, p),
    ),
    "front.csv": (
        'point,knee,sensors\n1,False,N1\n2,True,"N2, N3"\n',
        lambda p: tw.evaluate(TABLE, p),
    ),
    "edges.csv": ("id,source,target\np,a,b\nq,b,c\nr,c,a\n", tw.vulnerability),
    "a.tsg": ("NZD MASS 250 3600 7200\nA ALL SETPOINT 8 0 1800\n", threats),
    "a.tsi": ("A 1 0 90 0 600 B 2 0 8 0 600\n", threats),
}


def damage(text, rng):
    parts = re.split(rb"([\s,;]+)", text.encode())
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, kind = rng.randrange(len(parts)), rng.random()
        if kind < 0.55:
            parts[at] = rng.choice(WORDS)
        elif kind < 0.8:
            parts[at] = rng.choice(parts)
        elif kind < 0.9:
            parts[at] = rng.randbytes(3)
        else:
            parts[at : at + rng.choice([2, 6, 999])] = [b" "]
    return b"".join(parts)


@pytest.mark.parametrize("name", READERS)
def test_damaged_files(name, tmp_path):
    text, read = READERS[name]
    (path := tmp_path / name).write_text(text)
    read(path)
    accepted = 0
    for seed in range(ROUNDS):
        path.write_bytes(damage(text, random.Random(seed)))
        with suppress(tw.InputError):
            read(path)
            accepted += 1
    assert accepted < ROUNDS


def test_flows_that_are_not_numbers_are_refused(tmp_path):
    (path := tmp_path / "a.inp").write_text(
        MODEL.replace("5 D C 250 100 120", "5 D C 250 100 1e-308")
    )
    with pytest.raises(tw.InputError, match=r"a\.inp cannot be solved.*not finite"):
        model(path)
