"""Small networks, each made to show one thing that the routing has to get right."""

_TOWN = """
[JUNCTIONS]
A 10 {a}
B 10 4 day
C 10 6 day
D 10 3 day
E 10 0
F 10 {f}
{junctions}
[RESERVOIRS]
R {head} {head_pattern}
[TANKS]
T {bottom} {level} 0.5 6 {diameter} 0 * {overflow}
[PIPES]
1 {inlet} A 300 250 120
2 A B 400 200 120
3 B C 350 150 120
4 A D 500 150 120
5 D C 250 100 120 0 {pipe_5}
6 C T 200 200 120
7 B E 100 100 120
8 D F 20 100 120
[PATTERNS]
day 0.3 0.3 0.6 1.5 2.4 2.6 1.2 0.8
tide 1 1 1 0.93 0.85 0.85 0.95 1
[TIMES]
Duration 24:00
Hydraulic Timestep 1:00
Pattern Timestep 2:00
[OPTIONS]
Units LPS
"""
_PLAIN = {
    "a": 2, "f": 1, "head": 45, "head_pattern": "tide", "level": 3, "diameter": 12,
    "overflow": "NO", "inlet": "R", "pipe_5": "Open", "junctions": "", "bottom": 40,
}  # fmt: skip


def town(more="", **changes):
    """A loop, a stagnant dead end, a short pipe and a tank whose flow turns round."""
    return _TOWN.format(**_PLAIN | changes) + more + "\n"


def _tanks():
    states = {
        "cycling": {},
        "emptying": {"diameter": 3, "head": 43, "level": 2},
        "overflowing": {"diameter": 4, "head": 52, "overflow": "YES"},
        "full": {"diameter": 4, "head": 52, "bottom": 39},
    }
    for model in ("MIXED", "2COMP 0.4", "FIFO", "LIFO"):
        for state, changes in states.items():
            yield f"{model.split()[0]} tank {state}", town(f"[MIXING]\nT {model}", **changes)


NETWORKS = {
    "pump": town(
        "[PUMPS]\nU R P HEAD c\n[CURVES]\nc 25 28\n[CONTROLS]\n"
        "LINK U CLOSED IF NODE T ABOVE 4.5\nLINK U OPEN IF NODE T BELOW 2.5",
        junctions="P 10 0", inlet="P", head=20, head_pattern="",
    ),
    "valve": town(
        "[VALVES]\nV R2 P 200 PRV 35\n[PIPES]\n9 R R2 50 300 120",
        junctions="P 10 0\nR2 10 0", inlet="P", head=70,
    ),
    "check valve": town(pipe_5="CV"),
    "pumped loop": town("[PUMPS]\nU C A HEAD c\n[CURVES]\nc 15 6"),
    "negative demand": town(f="-2 day"),
    "closing pipe": town("[CONTROLS]\nLINK 3 CLOSED AT TIME 3:07\nLINK 3 OPEN AT TIME 9:02"),
    "own chlorine": town(
        "[QUALITY]\nA 2\nR 1\n[SOURCES]\nB MASS 50\n[REACTIONS]\nGlobal Bulk -3\n"
        "[OPTIONS]\nQuality Chlorine mg/L"
    ),
    **dict(_tanks()),
}  # fmt: skip


def write(folder, text, name="model.inp"):
    (folder / name).write_text(text)
    return folder / name
