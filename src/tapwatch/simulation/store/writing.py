"""Writing a study part by part, with a journal, so that a run which is cut short can go on."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock, Timeout

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.simulation.store.manifest import (
    MANIFEST,
    checksum,
    damaged_files,
    part_files,
    write_manifest,
)
from tapwatch.simulation.store.ownership import JOURNAL, LOCK, files_of, own_files
from tapwatch.simulation.store.parquet import encode
from tapwatch.simulation.store.schema import Manifest

_FOLDERS = ("networks", "detections", "undetected")
_EARLIER_RUNS = -1  # stands for a part's number, in the journal's entry for the files kept


class EncodedPart(NamedTuple):
    """One part's two files. The worker that simulates a part also encodes it."""

    contents: tuple[bytes, bytes]
    checksums: tuple[str, ...]
    detections: int
    warnings: list[str]


def encode_part(
    events: Ints,
    counts: Ints,
    nodes: Ints,
    impacts: Mapping[str, Floats],
    totals: Mapping[str, Floats],
    balances: np.ndarray,
    warnings: list[str],
) -> EncodedPart:
    """`nodes` and each measure's `impacts` are by detection. The other arrays are by event."""
    audit = {name: balances[name] for name in balances.dtype.names or ()}
    contents = (
        encode({"event": np.repeat(events, counts), "node": nodes, **impacts}),
        encode({"event": events, "detections": counts, **totals, **audit}),
    )
    return EncodedPart(contents, tuple(map(checksum, contents)), nodes.size, warnings)


class SavedParts(NamedTuple):
    """The parts that are on disk and intact."""

    checksums: dict[str, str]
    """By file."""
    warnings: dict[int, list[str]]
    """By part."""

    def has(self, number: int) -> bool:
        return all(name in self.checksums for name in part_files(number))


def survey(folder: Path, manifest: Manifest, workers: int | None) -> tuple[SavedParts, list[str]]:
    """The intact parts that a study's manifest and journal list, and its damaged files."""
    listed = dict(manifest["files"])
    warnings = {_EARLIER_RUNS: manifest["warnings"] if manifest["finished"] else []}
    with suppress(FileNotFoundError):
        for line in (folder / JOURNAL).read_bytes().splitlines():
            with suppress(ValueError, KeyError, TypeError):  # a kill can cut the last line short
                entry = json.loads(line)
                listed |= entry["files"]
                warnings[entry["part"]] = entry["warnings"]
    damaged = damaged_files(folder, listed, workers)
    of_parts = {name for number in range(manifest["parts"]) for name in part_files(number)}
    intact = (listed.keys() & of_parts) - set(damaged)
    return SavedParts({name: listed[name] for name in intact}, warnings), sorted(damaged)


@contextmanager
def open_for_writing(folder: Path) -> Iterator[None]:
    """Make the folder and hold its lock. A failure of the disk inside becomes an InputError."""
    try:
        with _locked(folder):
            yield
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


class StudyWriter:
    """Call `begin`, then `add` for each part that `saved` lacks, and then `finish`."""

    def __init__(self, folder: Path, manifest: Manifest, saved: SavedParts) -> None:
        self._folder, self._manifest, self.saved = folder, manifest, saved

    def begin(self, files: Mapping[str, bytes], *, replace: bool) -> None:
        """Write the unfinished manifest and `files`. With `replace`, the old study is deleted."""
        folder = self._folder
        # The old manifest goes last, since it is what shows the old files to be ours.
        still_wanted = set() if replace else files_of(self._manifest)
        for name in own_files(folder) - still_wanted:
            (folder / name).unlink(missing_ok=True)
        if self.saved.checksums:
            self._append_to_journal(_EARLIER_RUNS, self.saved.checksums)
        else:
            (folder / JOURNAL).unlink(missing_ok=True)
        write_manifest(folder, self._manifest)
        for name in _FOLDERS:
            (folder / name).mkdir(exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)

    def add(self, number: int, part: EncodedPart) -> None:
        for name, content in zip(part_files(number), part.contents, strict=True):
            (self._folder / name).write_bytes(content)
        written = dict(zip(part_files(number), part.checksums, strict=True))
        self.saved.checksums.update(written)
        self.saved.warnings[number] = part.warnings
        self._append_to_journal(number, written)

    def finish(self, warnings: Sequence[str]) -> None:
        files = self._manifest["files"] | dict(sorted(self.saved.checksums.items()))
        finished = self._manifest | {"files": files, "finished": True, "warnings": warnings}
        write_manifest(self._folder, finished)
        (self._folder / JOURNAL).unlink(missing_ok=True)

    def _append_to_journal(self, number: int, checksums: Mapping[str, str]) -> None:
        entry = {"part": number, "files": checksums, "warnings": self.saved.warnings[number]}
        with (self._folder / JOURNAL).open("a", encoding="ascii") as journal:
            journal.write("\n" + json.dumps(entry))
