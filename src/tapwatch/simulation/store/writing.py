"""Writing a study part by part, so that a run which is cut short can go on."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock, Timeout

from tapwatch.core.arrays import Ints
from tapwatch.core.errors import InputError, listing
from tapwatch.core.progress import print_notice
from tapwatch.scenarios.injections import Ensemble
from tapwatch.simulation.job import Job
from tapwatch.simulation.runners import Runner, run_parts
from tapwatch.simulation.simulation import Simulation
from tapwatch.simulation.store.description import describe
from tapwatch.simulation.store.manifest import (
    MANIFEST,
    Manifest,
    checksum,
    damaged_files,
    differences,
    part_files,
    read_manifest,
    write_manifest,
)
from tapwatch.simulation.store.ownership import JOURNAL, LOCK, check_spared, files_of, own_files
from tapwatch.simulation.store.parquet import encode, read_columns
from tapwatch.transport.audit import BALANCE

_FOLDERS = ("networks", "detections", "undetected")
_AUDITED = list(BALANCE.fields or ())


class _Part(NamedTuple):
    contents: tuple[bytes, bytes]
    checksums: tuple[str, ...]
    detections: int
    warnings: list[str]


class _Progress(NamedTuple):
    checksums: dict[str, str]
    warnings: dict[int, list[str]]


def write_study(
    simulation: Simulation,
    folder: Path,
    runner: Runner,
    *,
    overwrite: bool,
    workers: int | None,
    check_room: Callable[[float], None],
    inputs: Sequence[Path] = (),
) -> None:
    """Simulate the parts that `folder` lacks. `check_room` is told what share of them that is.

    The files in `inputs` are left as they are, even if they are the study's own.
    """
    manifest, files = describe(simulation)
    try:
        with _locked(folder):
            old = None if overwrite else _same_study(folder, manifest)
            done = _progress_of(folder, old, manifest, workers)
            if done is None:
                return
            check_spared(folder, manifest, files, inputs)
            numbers = range(manifest["parts"])
            todo = [n for n in numbers if not all(f in done.checksums for f in part_files(n))]
            check_room(len(todo) / len(numbers))
            if old:
                print_notice(
                    f"Resuming {folder}: {len(todo):,} of {len(numbers):,} parts are left."
                )
            parts = run_parts(simulation, runner, _encoded_part, todo)
            if not done.checksums:
                parts = _unless_all_empty(simulation, parts)
            _save(folder, manifest, files, parts, done, fresh=old is None)
            manifest["files"] |= dict(sorted(done.checksums.items()))
            warnings = simulation.all_warnings(done.warnings, _balances(folder, simulation))
            write_manifest(folder, manifest | {"finished": True, "warnings": warnings})
            (folder / JOURNAL).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write the study {folder}: {error.strerror or error}. Once that is put right, "
            "the same command goes on from where this one stopped."
        ) from None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / LOCK, timeout=0):
            yield
    except Timeout:
        raise InputError(f"Another tapwatch is writing the study {folder} right now.") from None
    except BaseException:
        if new and not (folder / MANIFEST).exists():
            with suppress(OSError):
                (folder / LOCK).unlink(missing_ok=True)
                folder.rmdir()
        raise


def _same_study(folder: Path, manifest: Manifest) -> Manifest | None:
    if not (folder / MANIFEST).exists():
        return None
    old = read_manifest(folder)
    if changed := list(differences(old, manifest)):
        state = "a study" if old["finished"] else "an unfinished study"
        raise InputError(
            f"{folder} holds {state} that differs from this one in {', '.join(changed)}. Name "
            "another folder, or replace it with `overwrite`."
        )
    return old


def _progress_of(
    folder: Path, old: Manifest | None, new: Manifest, workers: int | None
) -> _Progress | None:
    """The parts that can be kept, or None if the study is finished and sound."""
    done = _Progress({}, {})
    if old is None:
        return done
    listed = dict(old["files"])
    done.warnings[-1] = old["warnings"] if old["finished"] else []
    with suppress(FileNotFoundError):
        for line in (folder / JOURNAL).read_bytes().splitlines():
            with suppress(ValueError, KeyError, TypeError):  # a kill can cut the last line short
                entry = json.loads(line)
                listed |= entry["files"]
                done.warnings[entry["part"]] = entry["warnings"]
    damaged = set(damaged_files(folder, listed, workers))
    same_release = all(old[key] == new[key] for key in ("format", "tapwatch"))
    if old["finished"] and not damaged:
        print_notice(f"{folder} already holds this study, whole. Nothing was simulated.")
        if not same_release:
            print_notice(
                f"tapwatch {old['tapwatch']} made it. `overwrite` simulates it again, with the "
                "corrections and checks of this release."
            )
        return None
    if damaged and old["finished"]:
        print_notice(f"Rebuilding what is damaged in {folder}: {listing(sorted(damaged))}.")
    if not same_release or old["plan"] != new["plan"]:
        print_notice(
            f"tapwatch {old['tapwatch']} began {folder}, so its parts are simulated again."
        )
        return _Progress({}, {})
    kept = listed.keys() - damaged - new["files"].keys()
    done.checksums.update({name: listed[name] for name in kept})
    return done


def _balances(folder: Path, simulation: Simulation) -> np.ndarray:
    """Each event's BALANCE, from the parts on disk, since an earlier run may have made some."""
    balances = np.empty(len(simulation.ensemble), BALANCE)
    for number, events in enumerate(simulation.parts):
        for name, column in read_columns(folder / part_files(number)[1], _AUDITED).items():
            balances[name][events] = column
    return balances


def _encoded_part(job: Job, events: Ensemble, strengths: int, numbers: Ints) -> _Part:
    found, warnings = job.detect(events, strengths)
    measures = job.settings.measures
    detections = {"event": np.repeat(numbers, found.counts), "node": found.nodes}
    undetected = {"event": numbers, "detections": found.counts}
    audit = {name: found.balances[name] for name in _AUDITED}
    contents = (
        encode(detections | dict(zip(measures, found.values, strict=True))),
        encode(undetected | dict(zip(measures, found.totals, strict=True)) | audit),
    )
    return _Part(contents, tuple(map(checksum, contents)), found.nodes.size, warnings)


def _unless_all_empty(
    simulation: Simulation, parts: Iterator[tuple[int, _Part]]
) -> Iterator[tuple[int, _Part]]:
    """Hold parts back until one detects something, so that a useless run replaces nothing."""
    held = []
    for number, part in parts:
        held.append((number, part))
        if part.detections:
            yield from held
            yield from parts
            return
    raise simulation.nothing_detected()


def _save(
    folder: Path,
    manifest: Manifest,
    files: dict[str, bytes],
    parts: Iterator[tuple[int, _Part]],
    done: _Progress,
    *,
    fresh: bool,
) -> None:
    # An older study stands until the first part of its replacement is in hand.
    part = next(parts, None)
    # The old manifest goes last, since it is what shows the old files to be ours.
    for name in own_files(folder) - (set() if fresh else files_of(manifest)):
        (folder / name).unlink(missing_ok=True)
    if fresh or not done.checksums:
        (folder / JOURNAL).unlink(missing_ok=True)
    else:
        kept = {"part": -1, "files": done.checksums, "warnings": done.warnings[-1]}
        _note(folder, kept)
    write_manifest(folder, manifest)
    for name in _FOLDERS:
        (folder / name).mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    while part is not None:
        number, (contents, checksums, _, warnings) = part
        for name, content in zip(part_files(number), contents, strict=True):
            (folder / name).write_bytes(content)
        written = dict(zip(part_files(number), checksums, strict=True))
        _note(folder, {"part": number, "files": written, "warnings": warnings})
        done.checksums.update(written)
        done.warnings[number] = warnings
        part = next(parts, None)


def _note(folder: Path, entry: dict[str, object]) -> None:
    with (folder / JOURNAL).open("a", encoding="ascii") as journal:
        journal.write("\n" + json.dumps(entry))
