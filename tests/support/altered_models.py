"""A model with a row of every kind, and seeded changes to it of the sort that people make."""

import random

import numpy as np
from epanet_versions import VERSIONS, difference, our_flows, run_version

import tapwatch as tw
from tapwatch.network.read import parse_network

HOURS = 8
SECTIONS = {
    "TITLE": "A row of every kind",
    "JUNCTIONS": "J1 10 2 D\nJ2 10 3 D\nJ3 10 4\nJ4 10 0\nJ5 5 1\nJ6 5 1\nJ7 5 0.5\nJ8 10",
    "RESERVOIRS": "R1 20 H",
    "TANKS": "T1 45 3 1 8 12 0\nT2 44 3 0 8 10 0 V",
    "PIPES": "P0 J4 J1 200 200 120\nP1 J1 J2 900 200 120 2\nP2 J2 J3 1200 150 120 0 OPEN\n"
    "P3 J1 J3 2500 150 120 CV\nP4 J3 T1 400 150 120\nP5 J2 T2 900 100 110 5 OPEN\n"
    "P6 J5 J6 300 80 100\nP7 J6 J3 3000 50 100\nP8 J7 J2 700 80 100\nP9 J8 J1 100 100 100",
    "PUMPS": "PU R1 J4 HEAD C1 SPEED 1.05\nPW R1 J8 HEAD C2 PATTERN S",
    "VALVES": "V1 J2 J5 100 PRV 30 1\nV2 J1 J7 80 TCV 20\nV3 J7 J3 50 GPV G",
    "TAGS": "NODE J1 North",
    "DEMANDS": "J3 2 D\nJ3 1.5",
    "STATUS": "P2 OPEN\nV2 25",
    "PATTERNS": "D 0.6 0.8\nD 1.4 1.2\nH 1 1.05\nS 1 0.9\n1 1.1 0.9",
    "CURVES": "C1 12 32\nC2 0 50\nC2 5 40\nC2 9 10\n"
    "V 0 0\nV 4 300\nV 8 700\nG 0 0\nG 5 4\nE 10 70\nE 20 60",
    "CONTROLS": "LINK P1 CLOSED AT TIME 3\nLINK P1 OPEN AT CLOCKTIME 6 AM\n"
    "LINK P8 CLOSED IF NODE T1 ABOVE 3.3\nLINK V1 25 IF NODE J1 ABOVE 20",
    "RULES": "RULE 1\nIF SYSTEM TIME >= 5\nAND TANK T1 LEVEL > 1\nOR JUNCTION J2 PRESSURE < 5\n"
    "THEN PUMP PU SETTING IS 1.2\nELSE PIPE P7 STATUS IS OPEN\nPRIORITY 1",
    "ENERGY": "GLOBAL PRICE 0.1\nPUMP PU EFFIC E\nGLOBAL PATTERN D",
    "EMITTERS": "J2 0.2",
    "QUALITY": "J1 0.5",
    "SOURCES": "R1 CONCEN 1 D",
    "REACTIONS": "ORDER BULK 1\nGLOBAL BULK -0.5\nWALL P1 -0.1\nTANK T1 -0.2",
    "MIXING": "T1 2COMP 0.4",
    "TIMES": "DURATION 24\nHYDRAULIC TIMESTEP 0:30\nPATTERN TIMESTEP 2 HOURS\nPATTERN START 0:00\n"
    "REPORT START 0\nQUALITY TIMESTEP 0:05\nSTART CLOCKTIME 1 AM\nSTATISTIC NONE",
    "REPORT": "STATUS NO\nNODES J1",
    "OPTIONS": "UNITS LPS\nHEADLOSS H-W\nPRESSURE METERS\nSPECIFIC GRAVITY 1\nACCURACY 0.00001\n"
    "DEMAND MULTIPLIER 1.1\nEMITTER EXPONENT 0.5\nPATTERN 1\nQUALITY Chlorine mg/L\n"
    "UNBALANCED CONTINUE 10",
    "COORDINATES": "J1 0 0",
}
_WORDS = [
    "0", "-1", "2", "0.5", "1.2", "30", "1:30", "1:00:00:00", "2:", '""', "*", "gone", "OPEN",
    "CLOSED", "CV", "YES", "NO", "PM", "MIN", "POWER", "HEAD", "SPEED", "PATTERN", "DISABLED",
    "KPA", "PSI", "MULTIPLY", "C1", "D", "T1", "J2", "P1", "°", "+3", ".5", "1e1", "TRACE",
]  # fmt: skip


def altered(seed):
    """The model's text, with a few words, rows or sections changed."""
    rng = random.Random(seed)
    sections = [
        [[f"[{name}]"], *(row.split() for row in rows.split("\n"))]
        for name, rows in SECTIONS.items()
    ]
    for _ in range(rng.choice([1, 1, 2, 3])):
        section = rng.choices(sections, [len(rows) for rows in sections])[0]
        if rng.random() < 0.04:
            sections.remove(section)
            sections.insert(rng.randrange(len(sections)), section)
        elif row := rng.choice(section):
            _alter(rng, section, row)
    return "".join(" ".join(row) + "\n" for section in sections for row in section)


def _alter(rng, section, row):
    at = rng.randrange(len(row))
    match rng.randrange(10):
        case 0 | 1 | 2:
            row[at] = rng.choice(_WORDS)
        case 3:
            row += rng.choices(_WORDS, k=rng.choice([1, 1, 2, 3]))
        case 4:
            del row[at:]
        case 5:
            del row[at]
        case 6:
            row[at] = row[at][: rng.choice([4, 5])].lower()
        case 7:
            row[at] = "-" + row[at]
        case 8:
            row[at] += rng.choice(["s", "\xa0", "é"])
        case 9:
            section.insert(rng.randrange(1, len(section) + 1), list(row))


def compare(texts):
    """For each text that some version solves without a warning: how we stand to the versions.

    Gives its position, the flows of those versions, and our network and flows or our refusal.
    """
    answers = [run_version(v, [text.encode() for text in texts], HOURS) for v in VERSIONS]
    for position, (text, *flows) in enumerate(zip(texts, *answers, strict=True)):
        ran = {v: f for v, f in zip(VERSIONS, flows, strict=True) if f and not f.warnings}
        if ran:
            try:
                network = parse_network(text, "a.inp")
                yield position, ran, network, our_flows(network, HOURS)
            except tw.InputError as error:
                yield position, ran, None, error


def nearest(ours, ran):
    return np.min([difference(ours, flows, HOURS) for flows in ran.values()])
