"""The whole journey in Chromium, and the server's guards."""

import http.client
import io
import json
import os
import re
import zipfile
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import subcover as sc
from subcover._write.examples.examples import reserve_example

expect = pytest.importorskip("playwright.sync_api").expect

HOSTILE = "<img src=x onerror=alert(1)>"
SITES = f"site,x,y,Price 2025,Price 2030\n{HOSTILE},0,0,5,1\nB,10,0,1,5\nC,5,0,3,3\n"
HOMES = "home,x,y,population\nh1,4,0,10\nh2,6,0,20\n"


@pytest.fixture
def served(spawn, tmp_path):
    def serve(*words):
        (private := tmp_path / "private").mkdir(exist_ok=True)
        variables = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(private))
        process = spawn("app", "--no-browser", *words, env=variables)
        return process.stdout.readline().strip(), process

    return serve


@pytest.fixture
def page(browser):
    page, troubles = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("console", lambda one: "Security Policy" in one.text and troubles.append(one.text))
    page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
    page.set_default_timeout(90_000)
    expect.set_options(timeout=90_000)
    yield page
    page.close()
    assert troubles == []


def answered(page, number):
    page.wait_for_selector(f"body[data-plan='{number}'][data-busy=false]")
    return page.inner_text("#headline")


def taken(page, label, folder):
    with page.expect_download() as waiting:
        page.get_by_role("button", name=label, exact=True).click()
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def test_siting_by_mouse(served, page, tmp_path, command):
    address, process = served()
    page.goto(address)
    page.click("[data-example=siting]")
    expect(page.locator("#tables")).to_contain_text("7,851,532 in all")
    page.click("#confirm")
    page.click("#more summary")
    page.fill("[name=time_limit]", "0.5")
    page.click("#solve")
    assert "of population" in answered(page, 1)
    at = page.evaluate("mounted.placeOf(mounted.map.viewOf(plan.view).classes.indexOf(CHOSEN))")
    page.click(".frame canvas", position={"x": at[0], "y": at[1]})
    site = page.inner_text("#pick strong")
    page.locator("#pick").get_by_text("Rule out").click()
    answered(page, 2)
    page.select_option("#other", "1")
    expect(page.locator("#comparison details").nth(1)).to_contain_text(site)
    page.reload()
    assert answered(page, 2) in taken(page, "Report", tmp_path).read_text("utf-8")
    assert zipfile.is_zipfile(taken(page, "Workbook", tmp_path))
    assert taken(page, "Map layer", tmp_path).read_bytes().startswith(b"SQLite")
    zipfile.ZipFile(taken(page, "Study", tmp_path)).extractall(tmp_path / "study")
    first = json.loads((tmp_path / "study/answer.json").read_text())
    again = command("solve", "study/study.toml", "--json").data
    assert site not in again["selected"] and again["cost"] <= first["cost"]
    page.click("[data-study=curve]")
    expect(page.frame_locator("iframe").locator("h1")).to_contain_text("Covering")
    page.keyboard.press("Escape")
    page.on("dialog", lambda dialog: dialog.accept())
    page.click("#quit")
    assert process.wait() == 0 and not list((tmp_path / "private").glob("subcover-*/files"))


def tab_to(page, selector):
    for _ in range(150):
        if page.evaluate("(own) => document.activeElement.matches(own)", selector):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {selector}")


def test_a_zipped_reserve_by_keyboard(served, page, tmp_path):
    with zipfile.ZipFile(tmp_path / "project.zip", "w") as archive:
        for name, content in reserve_example().files.items():
            archive.writestr(f"island/{name}", content)
    page.goto(served()[0])
    page.wait_for_selector("body[data-ready]")
    tab_to(page, "#picker")
    page.set_input_files("#picker", tmp_path / "project.zip")
    expect(page.locator("#sizes")).to_contain_text("8 features")
    tab_to(page, "[id='use units.geojson']")
    page.keyboard.type("Si")
    expect(page.locator("#map canvas")).to_be_visible()
    tab_to(page, "#confirm")
    page.keyboard.press("Enter")
    tab_to(page, "[name=requirement]")
    page.keyboard.type("20%\n")
    page.wait_for_selector("body[data-plan='1']")
    if page.is_visible("#stop"):
        page.press("#stop", "Enter")
    assert "the 20% target for all 8 features" in answered(page, 1)
    tab_to(page, "#site-list [id^=rule_out]")
    page.keyboard.press("Enter")
    page.wait_for_selector("body[data-plan='2']")
    expect(page.locator("#assumed")).to_contain_text("may not be chosen")
    expect(page.locator("#decisions")).to_contain_text("Ruled out")


def test_zones_are_solved_drawn_and_asked_again(served, page, write):
    units = "ABCD"
    zones = {
        "open": {},
        "part": {"costs": 4, "contribution": 0.5},
        "full": {"costs": 10, "contribution": 1},
    }
    problem = {
        "sets": {id_: {"owl": 10} for id_ in units},
        "elements": {"owl": {"requirement": 20}},
        "zones": zones,
        "positions": {"sets": {id_: [at, at % 2] for at, id_ in enumerate(units)}},
    }
    page.goto(served(write("zoned.json", json.dumps(problem)))[0])
    page.click("#confirm")
    page.click("#solve")
    assert "0 in open, 4 in part, 0 in full, at a cost of 16" in answered(page, 1)
    expect(page.locator(".legend")).to_have_text("part")
    page.locator("#site-list [id^=rule_out]").first.press("Enter")
    assert "1 in open, 2 in part, 1 in full" in answered(page, 2)
    page.select_option("#other", "1")
    expect(page.locator("#comparison")).to_contain_text("In another zone: 2")


def test_an_open_question_bars_the_way_and_a_fault_loses_nothing(served, page, write):
    write("in/sites.csv", SITES)
    write("in/homes.csv", HOMES)
    page.goto(served("in")[0])
    expect(page.locator("#questions")).to_contain_text("Price 2030")
    assert page.is_disabled("#confirm")
    page.select_option("[id='role sets Price 2030']", "cost")
    expect(page.locator("[id='role sets Price 2025']")).to_have_value("")
    page.click("#confirm")
    page.click("#solve")
    expect(page.locator("[name=radius]")).to_have_attribute("aria-invalid", "true")
    page.fill("[name=radius]", "7")
    page.click("#solve")
    assert answered(page, 1).startswith("Choose 1 site at a cost of 1 ")
    assert page.inner_text("#site-list span") == HOSTILE
    page.fill("[name=target]", "lots")
    page.click("#solve")
    expect(page.locator("#form-error")).to_contain_text("'lots'")
    assert answered(page, 1).startswith("Choose 1 site")


def asked(address, path, body=None, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc)
    path = path if path.startswith("/") else parts.path + path
    connection.request("GET" if body is None else "POST", path, body, headers)
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def test_only_its_own_page_is_served(served):
    address, _ = served()
    assert urlsplit(address).hostname == "127.0.0.1"
    status, _, headers = asked(address, "")
    assert (status, headers["Content-Security-Policy"][:18]) == (200, "default-src 'none'")
    assert asked(address, "/state")[0] == asked(address, "/wrong/state")[0] == 403
    assert asked(address, "state", Host="other.invalid")[0] == 403
    assert asked(address, "do/quit", "{}", Origin="http://other.invalid")[0] == 403
    assert asked(address, "do/ask", '{"settings": {"output": "x.json"}}')[0] == 400


def test_no_file_is_read_or_written_that_was_not_given(served, write, tmp_path):
    address, _ = served()
    secret = write("secret.csv", "set,element\nhidden,1\n")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("../../../escaped.csv", "a")
    assert asked(address, "upload?name=a.zip", content.getvalue())[0] == 400
    assert asked(address, "upload?name=../escaped.csv", "a")[0] == 400
    assert not list(tmp_path.rglob("escaped.csv"))
    study = f'format = "subcover-study/1"\nproblem = "{Path(secret).as_posix()}"\n'
    assert sc.read(write("s.toml", study)).set_ids == ("hidden",)
    asked(address, "upload?name=s.toml", study)
    state = json.loads(asked(address, "do/files", "{}")[1])
    while state["isBusy"]:
        state = json.loads(asked(address, "state")[1])
    assert "not among the files" in state["error"]["text"]
