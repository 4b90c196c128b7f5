"""What a user's machine can bring: its locale, other packages, a bad cache, Windows."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from command import refused
from public_data import network_path

import tapwatch as tw

NET1 = network_path("Net1")
DETECT = f"import tapwatch as tw; print(tw.simulate({str(NET1)!r}, starts='0h').detections)"


def python(*arguments, folder=None, **variables):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def detections():
    return tw.simulate(NET1, starts="0h").detections


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(suffix, tmp_path):
    code = "import numpy as np, tapwatch.impacts.sorting as s\n"
    code += "print(s.is_ascending(np.array([0, 2]), np.array([2.0, 1.0])))"

    def compiles():
        done = python("-c", code, NUMBA_CACHE_DIR=tmp_path)
        assert done.stdout.strip() == "False"
        return "Compiling" in done.stderr

    assert compiles()
    [path] = tmp_path.rglob(f"*.{suffix}")
    whole = path.read_bytes()
    # A short index cannot be unpickled. Garbled machine code can, and would be run.
    third = len(whole) // 3
    path.write_bytes(whole[:third] + (b"" if suffix == "nbi" else bytes(64) + whole[third + 64 :]))
    assert [compiles(), compiles()] == [True, False]


@pytest.mark.parametrize("adopted", [False, True])
def test_a_locale_with_a_decimal_comma(adopted, detections, tmp_path):
    define = ["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"]
    if not shutil.which("localedef") or subprocess.run(define, check=False).returncode:
        pytest.skip("There is no way to define a German locale here")
    code = "import locale\n" + "locale.setlocale(locale.LC_ALL, '')\n" * adopted
    code += f"{DETECT}\nprint(locale.localeconv()['decimal_point'])"
    said = python("-c", code, LOCPATH=tmp_path, LC_ALL="de_DE.UTF-8").stdout
    assert said.split() == [str(detections), "," if adopted else "."]


def test_another_package_called_epanet(detections, tmp_path):
    (tmp_path / "epanet").mkdir()
    (tmp_path / "epanet/__init__.py").write_text("WHOSE = 'theirs'")
    said = python("-c", f"{DETECT}\nimport epanet; print(epanet.WHOSE)", PYTHONPATH=tmp_path).stdout
    assert said.split() == [str(detections), "theirs"]


def test_a_missing_visual_cpp_runtime_is_named(monkeypatch):
    def fail(*_, **__):
        monkeypatch.setattr(sys, "platform", "win32")
        raise ImportError("DLL load failed while importing _typeconv: Module not found.")

    monkeypatch.setattr("tapwatch.api.load.load_table", fail)
    message = refused("place", NET1, "--sensors", 1)
    assert "Visual C++ Redistributable" in message
    assert "_typeconv" in message


def test_a_file_name_is_not_a_pattern(tmp_path):
    """On Windows a program expands its own arguments, and `zone[1].inp` would match `zone1.inp`."""
    shutil.copy(NET1, tmp_path / "zone[1].inp")
    shutil.copy(network_path("Net3"), tmp_path / "zone1.inp")
    words = ["place", "zone[1].inp", "--sensors", 1, "--starts", "0h", "--json"]
    assert json.loads(python("-m", "tapwatch", *words, folder=tmp_path).stdout)["events"] == 9


@pytest.mark.parametrize("engine", ["fast", "epanet"])
def test_an_accented_temporary_folder_is_used_and_left_empty(engine, tmp_path):
    (folder := tmp_path / "José Müller Łódź").mkdir()
    words = ["place", NET1, "--sensors", 1, "--engine", engine, "--workers", 2, "--json"]
    variables = dict.fromkeys(["TMPDIR", "TEMP", "TMP"], folder)
    done = python("-m", "tapwatch", *words, folder=tmp_path, **variables)
    assert json.loads(done.stdout)["status"] == "optimal"
    assert list(tmp_path.rglob("*")) == [folder]
