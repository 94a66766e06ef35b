"""The parts of the QGIS plugin that need no QGIS. `make test-qgis` tests the rest."""

import ast
import configparser
import json
import sys
import tomllib
import zipfile

from qgis_plugin.subcover_qgis import child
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
