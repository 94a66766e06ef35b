"""What the page's server keeps, and what it answers. The figures are worked out by hand."""

import io
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest
from client import Client, Refused, zipped
from samples import BAD, HOMES, LAYERS, MARXAN, ROADS, SITES, TABLES, WORKBOOK, layer

import subcover as sc

SAVED = Path(__file__).parents[1] / "saved"


def figures(plan):
    return dict(plan["result"]["figures"])


def chosen(plan):
    return sorted(id_ for id_, _ in plan["result"]["sites"])


def test_a_plan_keeps_its_own_files(client, tmp_path):
    client.drop(TABLES)
    first = client.ask(radius="2", target="40%")
    state = client.drop({"sites (1).csv": SITES.replace("20,0,2", "20,0,9")})
    assert state["notices"] == ["sites (1).csv has replaced sites.csv."]
    assert chosen(first) == ["D"] and chosen(client.ask()) == ["B", "C"]
    client.restart()
    state = client.do("open", id=state["work"]["id"])
    assert [one["isOld"] for one in state["plans"]] == [True, False]
    assert client.get("plans/1")["result"] == first["result"]
    assert sc.solve(sc.read(client.study(1, tmp_path / "study")[0])).selected == ["D"]
    state = client.do("recall", number=1, with_data=True)
    assert [one["isOld"] for one in state["plans"]] == [False, True]


def test_a_study_opens_with_its_question_and_its_plan(client):
    client.drop(TABLES)
    client.do("decide", ids=["D"], how="rule_out")
    plan = client.ask(mode="choose", choose="2", radius="2")
    study = client.request("plans/1/download.zip")
    client.ask(mode="target", radius="5")
    state = client.drop({"Two sites.zip": study})
    assert (state["mode"], [one["name"] for one in state["plans"]]) == ("choose", ["Two sites"])
    assert chosen(client.shown()) == chosen(plan) == ["B", "C"]
    client.do("decide", ids=["C"], how="rule_out")
    assert chosen(client.shown()) == ["A", "B"]


def test_every_step_is_undone(client):
    client.drop(TABLES)
    before = client.get("views/check")
    table = before["tables"][0]
    client.do(
        "edit", edits=[["columns", {"x": ""}, table["table"], table["source"], table["range"]]]
    )
    broken = client.get("views/check")
    assert broken["findings"] and len(broken["tables"]) == 2
    client.do("remove_file", name="sites.csv")
    client.do("undo")
    assert client.get("views/check") == broken
    client.do("undo")
    assert client.get("views/check") == before


def test_bad_cells_are_corrected_in_place(client):
    client.drop(TABLES | {"homes.csv": BAD["homes.csv"]})
    (found,) = client.findings
    assert (found["source"], found["columns"], found["rows"]) == (
        "homes.csv",
        ["population"],
        [3, 4],
    )
    cells = {"3:population": "20", "4:population": "7178"}
    client.do(
        "edit", edits=[["corrections", cells, found["table"], found["source"], found["range"]]]
    )
    totals = [
        column["total"] for one in client.get("views/check")["tables"] for column in one["columns"]
    ]
    assert client.findings == [] and "7,248 in all" in totals


def test_an_open_question_is_answered_first_and_only_once(client):
    client.drop({"sites.csv": BAD["sites.csv"], "homes.csv": HOMES})
    assert client.do("ask", kind="plan", options={"radius": "9"})["plans"] == []
    remedy = next(
        one for one in client.findings[0]["remedies"] if one["label"].startswith("Use 'Price 2030'")
    )
    client.do("edit", edits=remedy["edits"])
    assert chosen(client.ask(radius="14")) == ["A", "D"]
    assert chosen(client.ask(radius="1", target="50%")) == ["A", "D"]


def test_an_edited_marxan_file_replaces_its_namesake(client):
    client.drop({"project.zip": zipped(MARXAN)})
    assert len(chosen(client.ask(blm="0"))) == 2
    client.drop({"spec.dat": BAD["spec.dat"]})
    assert chosen(client.ask()) == ["1", "2", "3"]
    assert chosen(client.ask(targets={"1": "100%"})) == ["1", "2", "3", "4"]


def test_a_budget_buys_land_and_no_penalty(client):
    client.drop(MARXAN)
    plan = client.ask(mode="budget", budget="40", blm="100")
    assert chosen(plan) == ["1", "3"] and figures(plan)["Boundary penalty, not money"] == "300"
    curve = client.ask("curve", mode="target")["overview"]
    assert dict(zip(curve["headers"], curve["rows"][-1]["cells"], strict=True))["Cost"] == "100"


def test_a_point_of_a_curve_is_kept_once(client, tmp_path):
    client.drop(TABLES)
    rows = client.ask("curve", radius="2")["overview"]["rows"]
    for _ in range(2):
        state = client.do("keep_point", number=1, at=len(rows) - 1)
    assert [one["kind"] for one in state["plans"]] == ["curve", "plan"]
    assert sc.solve(sc.read(client.study(2, tmp_path / "study")[0])).cost == 11


def test_a_double_click_and_a_slider_leave_one_plan_each(client):
    client.drop(TABLES)
    for _ in range(2):
        client.start("ask", kind="plan", options={"radius": "2"})
    client.ask()
    for share in (10, 50, 70):
        state = client.do("ask", kind="plan", options={"target": f"{share}%"}, is_draft=True)
    assert [one["summary"] for one in state["plans"]] == [
        "4 sites, cost 11, 100%",
        "2 sites, cost 3, 70%",
    ]


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ({"rule_out": ["A"]}, ["Lower the target to 90%", "Allow 'A'", "Widen the reach to 4"]),
        ({"limit": "count<=2"}, ["Lower the target to 70%", "Ease 'count<=2' to 4"]),
        ({"fix": ["A"], "budget": "2"}, ["Raise the budget to 5"]),
    ],
)
def test_each_remedy_gives_a_plan(client, options, labels):
    client.drop(TABLES)
    plan = client.ask(mode="budget" if "budget" in options else "", radius="2", **options)
    assert not plan["result"]["hasPlan"] and plan["view"]["states"] is None
    assert [one["label"] for one in plan["remedies"]] == labels
    for remedy in plan["remedies"]:
        client.do("recall", number=1)
        client.do("edit", edits=remedy["edits"], and_ask="plan")
        assert client.shown()["result"]["hasPlan"]


def test_a_comparison_says_what_differs(client):
    client.drop(LAYERS | ROADS)
    for found in client.findings:
        client.do("edit", edits=found["remedies"][0]["edits"])
    client.ask(mode="choose", choose="1", radius="2min")
    client.ask(radius="20min", travel="walk", choose="2")
    compared = client.get("plans/2/against/1")
    assert compared["summary"] == "This plan costs 1 more, and covers 70% against 40%."
    assert ["Number to choose", "2", "1"] in compared["rows"]


def test_downloads_bear_the_name_and_the_whole_question(client):
    client.drop(TABLES)
    client.ask(radius="2", target="50%", limit="count>=3")
    client.do("rename_plan", number=1, name="North first")
    book = openpyxl.load_workbook(io.BytesIO(client.request("plans/1/download.xlsx")))
    cells = " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)
    for text in (cells, client.request("plans/1/download.html").decode()):
        assert (
            "North first" in text and "cover 50% of population" in text and "Limits: count" in text
        )


def test_work_is_renamed_deleted_and_restored(client):
    id_ = client.drop(TABLES)["work"]["id"]
    client.do("rename_work", id=id_, name="Clinics")
    client.do("delete_work", id=id_)
    client.do("restore_work", id=id_)
    client.restart()
    assert [one["name"] for one in client.get("recent")["works"]] == ["Clinics"]
    client.do("delete_work", id=id_)
    client.restart()
    assert list((client.folder / "work").iterdir()) == []


def test_damaged_work_is_left_as_it_is(client):
    id_ = client.drop(TABLES)["work"]["id"]
    (path := client.folder / "work" / id_ / "work.json").write_text(
        '{"format": "subcover-workspace/9"}'
    )
    client.restart()
    with pytest.raises(Refused, match="later version"):
        client.do("open", id=id_)
    assert "workspace/9" in path.read_text()


def test_the_workspace_of_a_release_opens_whole(tmp_path):
    zipfile.ZipFile(SAVED / "workspace-4.zip").extractall(tmp_path / "work")
    client, found = Client(tmp_path), {}
    for work in client.get("recent")["works"]:
        for line in client.do("open", id=work["id"])["plans"]:
            found[work["name"], line["name"]] = figures(client.get(f"plans/{line['number']}")).get(
                "Cost"
            )
            assert sc.read(client.study(line["number"], tmp_path / "study")[0])
            shutil.rmtree(tmp_path / "study")
        assert client.findings == []
    client.close()
    assert found == {
        ("Clinics", "Before the new prices"): "3",
        ("Clinics", "Curve 2"): "10",
        ("Clinics", "Plan 3"): None,
        ("Clinics", "Plan 4"): "4",
        ("Reserve", "Plan 1"): "60",
        ("Reserve", "Alternatives 2"): "60",
    }


def test_a_drawn_area_leaves_what_the_files_fix(client):
    sites = "site,x,y,cost,status\nA,0,0,5,existing\nB,10,0,1,\nC,5,0,3,\nD,20,0,2,forbidden\n"
    client.drop(TABLES | {"sites.csv": sites})
    client.ask(radius="2", target="10%")
    everywhere = [[-1e9, -1e9], [1e9, -1e9], [1e9, 1e9], [-1e9, 1e9]]
    for how, sites in (("rule_out", ["A"]), ("fix", ["A", "B", "C"])):
        state = client.do("decide_area", corners=everywhere, how=how)
        assert chosen(client.shown()) == sites and "stays so" in state["notices"][0]


def test_a_kept_alternative_is_not_taken_for_the_best_plan(client):
    client.drop(TABLES)
    rows = client.ask("alternatives", radius="2", target="30%", within="100%")["overview"]["rows"]
    client.do("keep_point", number=1, at=len(rows) - 1)
    assert chosen(client.shown()) == ["D"] and chosen(client.ask()) == ["B"]


def test_a_curve_is_not_bound_by_the_number_to_choose(client):
    client.drop(TABLES)
    rows = client.ask("curve", mode="choose", choose="2", radius="2")["overview"]["rows"]
    assert rows[-1]["cells"][:2] == ["100%", "11"] and client.get("state")["mode"] == "target"


def test_the_slider_keeps_a_plan_that_was_then_asked_for(client):
    client.drop(TABLES)
    client.do("ask", kind="plan", options={"radius": "2", "target": "10%"}, is_draft=True)
    client.ask()
    state = client.do("ask", kind="plan", options={"target": "70%"}, is_draft=True)
    assert len(state["plans"]) == 2


def test_a_plan_is_old_only_if_its_data_is_read_otherwise(client):
    client.drop(TABLES)
    client.ask(radius="2")
    assert "nothing has changed" in client.drop({"sites.csv": SITES})["notices"][0]
    client.drop({"nonsense.csv": BAD["nonsense.csv"]})
    state = client.do("edit", edits=[["use", [], "", "nonsense.csv", ""]])
    assert not state["plans"][0]["isOld"]
    assert client.do("ask", options={"duplicates": "add"})["plans"][0]["isOld"]


@pytest.mark.parametrize("typed", ["75", "0.75"])
def test_a_bare_target_for_features_is_asked_about(client, typed):
    client.drop(MARXAN)
    (found,) = client.do("ask", kind="plan", options={"requirement": typed})["refusals"]
    assert [one["label"] for one in found["remedies"]] == ["Make it 75%", "Leave it so"]
    client.do("edit", edits=found["remedies"][0]["edits"], and_ask="plan")
    assert chosen(client.shown()) in (["1", "3", "4"], ["2", "3", "4"])
    client.do("edit", edits=found["remedies"][1]["edits"])
    assert len(chosen(client.ask(requirement="0.75"))) == 1


def test_a_comparison_holds_across_versions_of_a_file(client):
    client.drop(TABLES)
    client.ask(radius="2")
    client.drop({"sites.csv": SITES + "E,19,0,1\n"})
    client.ask(mode="budget", budget="2")
    compared = client.get("plans/2/against/1")
    assert [one["names"] for one in compared["lists"]] == [["E"], ["A", "C", "D"]]
    assert sorted(compared["rows"]) == [
        ["Average trip", "2", "1"],
        ["Budget", "2", "not given"],
        ["Longest trip", "9", "1"],
        ["Target", "not given", "100%"],
        ["sites.csv", "one version", "another version"],
    ]


def test_no_other_column_can_stand_for_a_layers_shapes(client):
    client.drop(LAYERS)
    before = figures(client.ask(radius="2km"))
    table = next(one for one in client.get("views/check")["tables"] if one["table"] == "elements")
    roles = {"shape": "population", "x": "population"}
    client.do("edit", edits=[["columns", roles, "elements", table["source"], table["range"]]])
    assert not client.settled()["notices"]
    client.do("undo")
    assert figures(client.ask(radius="2km")) == before


def test_a_boundary_curve_reaches_weights_that_tell(client):
    dear = "id,cost,status\n1,1e6,0\n2,2e6,0\n3,3e6,0\n4,4e6,0\n"
    client.drop(MARXAN | {"input/pu.dat": dear})
    rows = [one["cells"] for one in client.ask("blms")["overview"]["rows"]]
    assert (rows[1][0], rows[1][3], rows[-1][3]) == ("1", "3", "0")


def test_backup_is_in_the_sentence_and_greys_what_cannot_go_with_it(client):
    def seen():
        view = client.get("views/ask")
        text = "".join(text for text, _ in view["questions"][0]["sentence"])
        return " twice " in text, {one["name"] for one in view["fields"] if one["isBarred"]}

    client.drop(TABLES)
    _, barred = seen()
    client.do("ask", options={"requirement": "2"})
    assert seen() == (True, barred | {"capacity", "busy", "fade_to"}) and "capacity" not in barred
    client.do("ask", options={"requirement": "", "capacity": "50"})
    assert not seen()[0] and "requirement" in seen()[1]
    client.do("example", name="siting")
    assert seen()[0] and "capacity" in seen()[1]
    assert client.get("views/ask")["usual"]["requirement"] == "2"


def test_a_marxan_project_is_not_asked_about_its_own_files(client):
    squares = [
        ("Polygon", [[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]], {"puid": x + 1})
        for x in range(4)
    ]
    more = {"pulayer/pulayer.geojson": layer(squares), "input/puvspr_sporder.dat": "species\n"}
    client.drop(MARXAN | more | {"input/pu.dat": "id,cost\n1,10\n2,20\n3,30\n4,40\n"})
    view = client.get("views/check")
    assert view["findings"] == [] and not any(one["pieces"] for one in view["files"])


@pytest.mark.parametrize(("remedy", "covered"), [(0, "150 in all"), (1, "100 in all")])
def test_a_stray_point_is_mended_on_the_page(client, remedy, covered):
    sites = "site,latitude,longitude\nA,-12.1,33.1\nB,-12.3,33.4\n"
    rows = "".join(f"h{at},-12.{at},33.{at},{10 * at}\n" for at in range(1, 5))
    homes = f"home,latitude,longitude,population\n{rows}h5,33.2,-12.2,50\n"
    client.drop({"sites.csv": sites, "homes.csv": homes})
    (found,) = client.findings
    assert (found["columns"], found["rows"]) == (["longitude", "latitude"], [6])
    client.do("edit", edits=found["remedies"][remedy]["edits"])
    tables = client.get("views/check")["tables"]
    assert covered in [column["total"] for one in tables for column in one["columns"]]
    assert client.findings == [] and figures(client.ask(radius="30km"))["Covered"] == "100%"


def test_an_unused_sheet_is_named_once(client):
    book = openpyxl.load_workbook(io.BytesIO(WORKBOOK))
    book.create_sheet("Notes").append(["Made by Jo"])
    book.save(content := io.BytesIO())
    client.drop({"book.xlsx": content.getvalue()})
    client.do("edit", edits=[["corrections", {"2:cost": "4"}, "sets", "book.xlsx:sites", ""]])
    assert " ".join(client.get("views/check")["notes"]).count("Notes") == 1


def test_a_typed_target_is_never_passed_over(client):
    files = {
        "units.csv": "unit,cost\nA,1\nB,2\n",
        "amounts.csv": "unit,feature,amount\nA,owl,5\nB,owl,5\nA,elk,1\n",
        "needs.csv": "feature,requirement\nowl,5\nelk,1\n",
    }
    client.drop(files)
    assert chosen(client.ask(targets={"owl": "10"})) == ["A", "B"]
    (found,) = client.do("ask", kind="plan", targets={"owl": "150%"})["refusals"]
    assert "target for 'owl'" in found["text"]
    client.do("edit", edits=[["use", ["requirements"], "", "needs.csv", ""]])
    (found,) = client.do("ask", kind="plan", targets={"owl": "10"})["refusals"]
    assert "A table gives" in found["text"] and chosen(client.ask(targets={"owl": ""})) == ["A"]


def test_a_study_gives_each_feature_its_own_target_back(client):
    client.drop(MARXAN)
    client.ask(blm="0", requirement="25%", targets={"2": "2"})
    state = client.drop({"Elk.zip": client.request("plans/1/download.zip")})
    assert (state["options"]["requirement"], state["targets"]) == ("25%", {"2": "2"})
    assert chosen(client.shown()) == ["3", "4"]
    client.drop({"spec.dat": "id,prop,name\n2,0.5,elk\n1,0.5,owl\n"})
    assert chosen(client.ask()) == ["3", "4"]


def test_a_flag_becomes_plain_words(client):
    client.drop(LAYERS | ROADS)
    for found in client.findings:
        client.do("edit", edits=found["remedies"][0]["edits"])
    (found,) = client.do("ask", kind="plan", options={"radius": "4"})["refusals"]
    assert found["text"].startswith("The road network needs the reach with its unit")


def test_a_stopped_reading_is_owned_up_to(client, monkeypatch):
    def stopped(*_, **__):
        raise KeyboardInterrupt

    id_ = client.drop(TABLES)["work"]["id"]
    with monkeypatch.context() as patch:
        patch.setattr("subcover._app.data.examine", stopped)
        state = client.drop({"sites.csv": SITES + "E,19,0,1\n"})
    assert "reading was stopped" in state["notices"][0]
    assert client.do("open", id=id_)["notices"] == []
    assert client.get("views/check")["sizes"].startswith("5 sites")


def test_our_own_plan_is_dropped_and_bettered(client, tmp_path):
    client.drop(TABLES)
    client.do("ask", options={"radius": "2"})
    with pytest.raises(Refused, match=r"^ours.txt, row 3: there is no site 'Q'"):
        client.drop({"ours.txt": "A\nC\nQ\n"})
    client.drop({"ours.txt": "site\nA\nC\n"})
    rows = [one["cells"][:3] for one in client.shown()["overview"]["rows"]]
    assert rows == [
        ["ours", "8", "30%"],
        ["The best for the same money", "6", "90%"],
        ["The cheapest that does as well", "1", "30%"],
    ]
    assert client.get("plans/1?at=1")["result"]["tables"][0]["rows"][0] == ["h4", "gains", "40"]
    assert sc.compare(sc.read(client.study(1, tmp_path / "study")[0])).same_cost.cost == 6
    client.do("keep_point", number=1, at=1)
    assert "on a budget of 8" in client.shown()["question"]
    assert (
        client.drop({"again.zip": client.request("plans/1/download.zip")})["plans"][0]["kind"]
        == "compare"
    )
    assert client.findings == []


def test_a_curve_over_the_reach_is_there_after_a_restart(client, tmp_path):
    id_ = client.drop(TABLES)["work"]["id"]
    client.ask("varied", varied="radius", varied_values="5; 1")
    client.restart()
    client.do("open", id=id_)
    assert [one["cells"][:2] for one in client.shown()["overview"]["rows"]] == [
        ["1", "11"],
        ["5", "6"],
    ]
    assert client.get("plans/1?at=1")["view"]["reach"] and len(client.get("plans/1/views")) == 2
    assert b"The plan at each value" in client.request("plans/1/download.html")
    assert [
        one.cost for one in sc.curve(sc.read(client.study(1, tmp_path / "study")[0])).points
    ] == [11, 6]
    client.do("keep_point", number=1, at=1)
    assert "within 5" in client.shown()["question"]


def test_busy_sites_are_asked_for_in_a_field(client, tmp_path):
    client.drop(TABLES)
    assert "busy" in [one["name"] for one in client.get("views/ask")["fields"]]
    plan = client.ask(mode="choose", choose="2", radius="6", busy="50")
    assert chosen(plan) == ["C", "D"] and "an expected 50%" in str(plan["result"])
    assert sc.solve(sc.read(client.study(1, tmp_path / "study")[0])).busy == 0.5
