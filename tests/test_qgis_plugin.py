"""The parts of the QGIS plugin that need no QGIS. `make test-qgis` tests the rest."""

import ast
import configparser
import json
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from qgis_plugin.subcover_qgis import child, install, pythons
from qgis_plugin.subcover_qgis.study import study_text
from scripts.make_qgis_plugin import PLUGIN, write_zip
from subcover._problem.option_table import OPTIONS


def test_the_zip_is_one_folder_with_metadata_a_licence_and_the_wheel(tmp_path):
    (wheel := tmp_path / "subcover-7.1.0-py3-none-any.whl").write_bytes(b"")
    write_zip(tmp_path / "plugin.zip", wheel)
    with zipfile.ZipFile(tmp_path / "plugin.zip") as archive:
        folders, names = zip(*(name.split("/") for name in archive.namelist()), strict=True)
        (metadata := configparser.ConfigParser()).read_string(
            archive.read("subcover_qgis/metadata.txt").decode()
        )
    assert set(folders) == {"subcover_qgis"} and {"__init__.py", "LICENSE", wheel.name} < set(names)
    required = "name qgisMinimumVersion description about author email repository".split()
    assert all(metadata["general"][key] for key in required)
    assert metadata["general"]["version"] == "7.1.0"
    assert float(metadata["general"]["qgisMaximumVersion"]) > 4  # or QGIS 4 refuses it


def test_it_imports_just_qgis_and_the_standard_library():
    for path in PLUGIN.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 9))):
            names = [one.name for one in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) and not node.level else []
            assert {name.partition(".")[0] for name in names} <= {"qgis", *sys.stdlib_module_names}


def test_a_study_keeps_any_text_and_leaves_out_what_is_not_given():
    given = {"title": 'a "b"\\\n\x7f🦉', "blm": 0, "sets": {"columns": {"id": "x y"}, "ignore": []}}
    stated = tomllib.loads(study_text(given | {"attached": False, "forced": [], "radius": ""}))
    assert stated == {"format": "subcover-study/1", **given}


def test_a_child_starts_under_qgis_s_variables_and_stops_with_its_best(
    tmp_path, command, monkeypatch
):
    command("example", tmp_path / "demo")
    monkeypatch.setenv("PYTHONHOME", str(tmp_path / "nowhere"))
    words = ["solve", str(tmp_path / "demo"), "--radius", "15km", "--target", "95%", "--json"]
    events = []
    status = child.run(
        [sys.executable, "-m", "subcover", *words, "--time-limit", "600", "--progress", "json"],
        lambda line: events.append(json.loads(line)),
        lambda: any(one.get("cost") for one in events),
        tmp_path / "out.json",
    )
    result = json.loads((tmp_path / "out.json").read_text())
    assert (status, result["interrupted"], events[-1]["event"]) == (0, True, "answer")
    assert events[-1]["headline"].startswith(f"Choose {len(result['selected'])} sites")


def test_its_parameters_are_options_of_their_own_kinds():
    options, seen = {option.name.upper(): option.kind for option in OPTIONS}, set()
    trees = (ast.parse(path.read_text("utf-8")) for path in PLUGIN.glob("*.py"))
    for call in (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)):
        maker = getattr(call.func, "attr", getattr(call.func, "id", ""))
        if maker in ("text", "number", "choice") and isinstance(call.args[0], ast.Constant):
            kind = options[name := call.args[0].value]
            seen.add(name)
            if maker == "number":
                is_whole = ast.literal_eval(call.args[2]) == "Int"
                assert (kind.typed_as is int) == is_whole and not kind.is_text, name
            elif maker == "choice":
                assert tuple(ast.literal_eval(call.args[2])) == kind.choices, name
            else:
                assert kind.typed_as in (str, list) and not kind.choices, name
    assert {"RADIUS", "TRAVEL", "CHOOSE", "SEED"} <= seen


@pytest.fixture
def home(tmp_path, monkeypatch):
    (wheel := tmp_path / "subcover-1-py3-none-any.whl").write_bytes(b"")
    monkeypatch.setattr(install, "wheel", lambda: wheel)
    monkeypatch.delenv("SUBCOVER_COMMAND", raising=False)
    monkeypatch.setenv("PATH", "")
    return tmp_path / "home"


def installing_with(monkeypatch, home, failures):
    """Each Python makes an environment, and fails at the first command that holds its word."""
    host = None

    def run(command, hear, is_cancelled):
        nonlocal host
        if command[1:3] == ["-m", "venv"]:
            host, folder = command[0], Path(command[3])
            (python := Path(install._python_in(folder))).parent.mkdir()
            python.write_text(host)
            (folder / "pyvenv.cfg").write_text(f"home = {home.parent / host}\n")
            (home.parent / host).mkdir()
        hear(f"{host} has no more to say")
        return int(
            any(failures[host] in word for word in command[1:] if not Path(word).is_absolute())
        )

    monkeypatch.setattr(pythons, "able_to_host", lambda: iter(failures))
    monkeypatch.setattr(child, "run", run)
    install.install(home, lambda line: None, lambda: False)


def test_an_install_is_kept_only_if_it_solves_and_while_its_python_lasts(home, monkeypatch):
    installing_with(monkeypatch, home, {"osgeo": "sqlite3", "wrapper": "--target", "own": "?"})
    assert Path(install.find(home)[0]).read_text() == "own" and len(list(home.iterdir())) == 1
    (home.parent / "own").rmdir()
    assert install.find(home) is None


def test_if_no_python_serves_the_last_failure_is_told_and_nothing_is_kept(home, monkeypatch):
    with pytest.raises(install.InstallError, match="offline has no more to say"):
        installing_with(monkeypatch, home, {"osgeo": "sqlite3", "offline": "--no-input"})
    assert not list(home.iterdir())


def test_a_python_is_found_in_a_usual_place_and_offered_once(monkeypatch):
    monkeypatch.setattr(pythons, "USUAL_PLACES", [sys.executable] * 2)
    monkeypatch.setattr(sys, "base_prefix", "nowhere")
    monkeypatch.setattr(sys, "executable", "nowhere/qgis")
    monkeypatch.setenv("PATH", "nowhere")
    assert list(map(Path, pythons.able_to_host())).count(Path(pythons.USUAL_PLACES[0])) == 1


def test_the_bundle_is_remembered_until_it_is_moved(home, write):
    python = write("a & b/python/python.exe", "")
    with pytest.raises(install.InstallError, match=r"does not hold subcover\.cmd"):
        install.remember_bundle(home, python.parent)
    command = write("a & b/subcover.cmd", "")
    install.remember_bundle(home, command.parent)
    assert install.find(home)[0] == str(python)
    python.unlink()
    assert install.find(home) is None
