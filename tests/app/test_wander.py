"""Random steps over good and bad files. SUBCOVER_TEST_STEPS gives more of them."""

import json
import os
import random
import re
import tempfile
import warnings
from pathlib import Path

import pytest
from client import Refused, zipped
from samples import BAD, LAYERS, MARXAN, ROADS, TABLES, WORKBOOK, ZONED, rasters

import subcover as sc

STEPS, WALKS = int(os.environ.get("SUBCOVER_TEST_STEPS", 400)), 4
TYPED = {
    "radius": ["2", "5", "2km", "5 km", "3min", "0.1", "far", ""],
    "target": ["50%", "100", "0.3", "lots", ""],
    "budget": ["1", "4", "60", "-3", ""],
    "choose": ["1", "2", "1.5"],
    "requirement": ["", "", "2", "30%", "many"],
    "capacity": ["", "", "45"],
    "limit": ["", "", "count<=1", "count>=3; cost<=9", "height<=2", "tall"],
    "blm": ["", "", "2"],
    "spacing": ["", "", "6"],
    "max_patches": ["", "", "1"],
    "partial_credit": [False, True],
    "travel": ["car", "walk"],
    "decimal": ["", "", "comma"],
}
FLAG = r"(?<![\w-])--[a-z]+"


class Wanderer:
    def __init__(self, client, seed):
        self.client, self.random, self.studies = client, random.Random(seed), {}
        self.state = client.get("state")

    def one_of(self, choices):
        if not (choices := list(choices)):
            raise Refused("There is no such control now.")
        return self.random.choice(choices)

    def view(self, name):
        return self.client.get(f"views/{name}")

    def plan(self):
        return self.one_of(self.state["plans"])["number"]

    def start_well(self):
        kinds = [TABLES, TABLES, {"all.xlsx": WORKBOOK}, LAYERS, LAYERS | ROADS, rasters(), MARXAN]
        kinds += [{"project.zip": zipped(MARXAN)}, {"zoned.json": ZONED}]
        self.client.drop(self.one_of(kinds), is_new=self.random.random() < 0.7)

    def drop(self):
        name, content = self.one_of([*BAD.items(), *(TABLES | LAYERS | ROADS | rasters()).items()])
        self.client.drop({name: content})

    def remove(self):
        self.client.do("remove_file", name=self.one_of(self.view("check")["files"])["name"])

    def change_part(self):
        check = self.view("check")
        piece = self.one_of(piece for one in check["files"] for piece in one["pieces"])
        part = self.one_of(check["parts"])[0].split()
        self.client.do("edit", edits=[["use", part, "", piece["source"], piece["range"]]])

    def change_role(self):
        table = self.one_of(self.view("check")["tables"])
        column, role = self.one_of(table["columns"]), self.one_of([*table["roles"], [""]])[0]
        roles = {column["role"]: "", role: column["header"]}
        edit = ["columns", {key: one for key, one in roles.items() if key}]
        self.client.do("edit", edits=[[*edit, table["table"], table["source"], table["range"]]])

    def correct_cell(self):
        found = self.one_of(one for one in self.client.findings if one["rows"] and one["columns"])
        cell = {f"{found['rows'][0]}:{found['columns'][0]}": self.one_of(["7", "", "x"])}
        self.client.do(
            "edit", edits=[["corrections", cell, found["table"], found["source"], found["range"]]]
        )

    def take_remedy(self):
        offers = [*self.client.findings, *self.state["refusals"]]
        offers += [self.client.shown()] if self.state["current"] else []
        self.client.do(
            "edit",
            edits=self.one_of(remedy for one in offers for remedy in one["remedies"])["edits"],
        )

    def ask(self, stops=False):
        names = self.random.sample(list(TYPED), self.random.randint(0, 2))
        sentence = self.one_of(self.view("ask")["questions"])
        blanks = {
            name: self.one_of(TYPED[name][:2]) for _, name in sentence["sentence"] if name in TYPED
        }
        options = (
            blanks | {name: self.one_of(TYPED[name]) for name in names} | {"time_limit": "0.3"}
        )
        kind = self.one_of(
            ["plan"] * 12 + ["curve", "alternatives", "blms", "varied", "compare", "order", ""]
        )
        if kind == "varied":
            options |= {
                "varied": self.one_of(self.view("ask")["variable"])[0],
                "varied_values": "1; 2",
            }
        if kind == "order":
            way = self.one_of(["counts", "budgets", "plan", "all"])
            options |= {"ordered": way, "ordered_values": "1; 2"}
        if kind == "compare":
            options["own_plan"] = [self.one_of(self.client.get("sites?text="))[0]]
        self.client.start("ask", kind=kind, mode=sentence["mode"], options=options)
        if stops:
            self.client.start(self.one_of(["stop", "undo"]))

    def ask_and_stop(self):
        self.ask(stops=True)

    def decide(self):
        ids = [self.one_of(self.client.get("sites?text="))[0]]
        self.client.do("decide", ids=ids, how=self.one_of(["fix", "rule_out", ""]))

    def draw(self):
        corners = [[self.random.uniform(-1, 1) for _ in "xy"] for _ in range(4)]
        self.client.do("decide_area", corners=corners, how=self.one_of(["fix", "rule_out", ""]))

    def set_target(self):
        row = self.one_of((self.view("ask")["targets"] or {"rows": ()})["rows"])
        self.client.do("ask", kind="plan", targets={row[0]: self.one_of(["10%", "1", "", "x"])})

    def recall(self):
        self.client.do("recall", number=self.plan(), with_data=self.random.random() < 0.5)

    def keep_point(self):
        number = self.one_of(one["number"] for one in self.state["plans"] if one["kind"] != "plan")
        rows = self.client.get(f"plans/{number}")["overview"]["rows"]
        self.client.do("keep_point", number=number, at=self.one_of(range(len(rows))))

    def look(self):
        number = self.plan()
        addresses = [f"map?plan={number}", f"plans/{number}/against/{self.plan()}", "map"]
        addresses += [f"plans/{number}/download.{ending}" for ending in ("html", "xlsx", "gpkg")]
        self.client.request(self.one_of(addresses))

    def drop_study(self):
        number = self.one_of(one["number"] for one in self.state["plans"] if one["kind"] == "plan")
        before = self.client.get(f"plans/{number}")["result"]
        state = self.client.drop({"mine.zip": self.client.request(f"plans/{number}/download.zip")})
        assert (
            state["notices"] == [] and self.client.shown()["result"]["figures"] == before["figures"]
        )

    def remove_plan(self):
        self.client.do("remove_plan", number=self.plan())

    def undo(self):
        self.client.do(self.one_of(["undo", "undo", "redo"]))

    def restart(self):
        before = self.state, self.view("check")
        self.client.restart()
        after = self.client.do("open", id=before[0]["work"]["id"])
        assert [after[key] for key in ("plans", "options", "canUndo")] == [
            before[0][key] for key in ("plans", "options", "canUndo")
        ]
        assert self.view("check") == before[1]

    def step(self):
        is_open = self.state["work"] and self.client.findings
        steps = [
            self.start_well,
            self.drop,
            self.drop,
            self.remove,
            self.change_part,
            self.change_role,
            self.restart,
            self.drop_study,
        ]
        steps += [self.take_remedy, self.undo] * (6 if is_open else 2) + [self.correct_cell]
        steps += [
            self.ask,
            self.ask,
            self.ask_and_stop,
            self.decide,
            self.recall,
            self.keep_point,
            self.look,
        ] * (1 if is_open else 2)
        steps += [self.draw, self.set_target, self.remove_plan]
        chosen = self.random.choice(steps) if self.state["work"] else self.start_well
        print(chosen.__name__)
        try:
            chosen()
        except Refused as refusal:
            self.require_plain_words(str(refusal))
        self.state = self.client.settled()
        if self.state["work"]:
            self.require_sound_state()

    def require_plain_words(self, shown):
        text = json.dumps(shown, ensure_ascii=False)
        unwanted = f"{FLAG}|{self.client.folder.parent.name}"
        if found := re.search(unwanted, text):
            pytest.fail(text[max(found.start() - 300, 0) : found.end() + 200])

    def require_sound_state(self):
        state, check, ask = self.state, self.view("check"), self.view("ask")
        assert not any("failed" in one for one in state["notices"]), state["notices"]
        self.require_plain_words([state, check, ask, state["current"] and self.client.shown()])
        assert [one["name"] for one in check["files"]] == sorted(
            self.client.steps.session.state.files
        )
        assert all(one["pieces"] or one["about"] for one in check["files"])
        # Either there is a problem to ask about, or the page says why not.
        assert check["sizes"] or check["findings"] or not check["files"]
        assert all(one["remedies"] for one in check["findings"] if not one["blocks"])
        for line in state["plans"]:
            if (key := (state["work"]["id"], line["number"])) not in self.studies:
                self.studies[key] = self.study_figures(line)
        if state["plans"] and self.random.random() < 0.1:
            line = self.one_of(state["plans"])
            assert self.study_figures(line) == self.studies[state["work"]["id"], line["number"]]

    def study_figures(self, line):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore", sc.InputWarning)
            study, answer = self.client.study(line["number"], Path(folder))
            problem = sc.read(study)
            if line["kind"] != "plan" or answer["cost"] is None:
                return problem.set_ids
            report = sc.check(problem, Path(folder, "answer.json"))
            assert report.faults == []
            assert (report.cost, report.coverage) == pytest.approx(
                (answer["cost"], answer["coverage"])
            )
            if answer["status"] == "optimal":
                again = sc.solve(problem, threads=1)
                figure = "coverage" if answer["target"] is None else "cost"
                assert getattr(again, figure) == pytest.approx(answer[figure])
            return report.cost, report.coverage


@pytest.mark.parametrize("seed", range(WALKS))
def test_no_step_breaks_the_work(client, seed):
    wanderer = Wanderer(client, seed + STEPS)
    for _ in range(STEPS // WALKS):
        wanderer.step()
