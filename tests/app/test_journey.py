"""The page in Chromium, on each kind of data."""

import csv
import json
import random
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing

import pytest
from client import zipped
from samples import BAD, HOMES, LAYERS, MARXAN, ROADS, TABLES, WORKBOOK, ZONED, rasters

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

HOSTILE = "<img src=x onerror=alert(1)>"


def settle(page):
    page.wait_for_selector("body[data-ready][data-busy=false]", state="attached")


def answered(page, number):
    page.wait_for_selector(f"body[data-plan='{number}'][data-busy=false]")
    return page.inner_text("#headline")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def add(page, files):
    contents = {
        name: one if isinstance(one, bytes) else one.encode() for name, one in files.items()
    }
    chosen = [{"name": name, "mimeType": "", "buffer": one} for name, one in contents.items()]
    with page.expect_response("**/do/add"):
        page.set_input_files("#picker, #adder", chosen)
    settle(page)


def ask(page, number, **blanks):
    for name, text in blanks.items():
        if not page.is_visible(f"[name={name}]"):
            page.click("#more summary")
        page.fill(f"[name={name}]", text)
    page.click("#solve")
    return answered(page, number)


def taken(page, label, folder):
    with page.expect_download() as waiting:
        page.get_by_role("button", name=label, exact=True).click()
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def click_map(page, across, down):
    box = page.locator(".frame canvas").bounding_box()
    page.click(".frame canvas", position={"x": across * box["width"], "y": down * box["height"]})


@pytest.fixture
def opened(served, page):
    page.goto(served()[0])
    settle(page)
    return page


def test_a_day_of_siting_is_there_tomorrow(served, page, tmp_path, command):
    address, process = served()
    page.goto(address)
    page.click("[data-example=siting]")
    expect(page.locator("#side")).to_contain_text("7,851,532 in all")
    press(page, "Yes, go on")
    assert "of population" in ask(page, 1, time_limit="0.5")
    site = page.inner_text("#sites li span")
    press(page, f"Rule out {site}")
    headline = answered(page, 2)
    page.get_by_role("combobox", name="Compare this one with").select_option("1")
    expect(page.locator("#comparison details").nth(1)).to_contain_text(site)
    page.fill("#plan-name", "Without one")
    page.press("#plan-name", "Enter")
    expect(page.locator("#plans")).to_contain_text("Without one")
    process.kill()
    address, process = served()
    page.goto(address)
    press(page, "Open The siting example")
    assert answered(page, 2) == headline
    report = taken(page, "Report", tmp_path)
    assert report.name == "Without one.html" and headline in report.read_text("utf-8")
    zipfile.ZipFile(taken(page, "Study", tmp_path)).extractall(tmp_path / "study")
    first = json.loads((tmp_path / "study/answer.json").read_text("utf-8"))
    again = command("solve", "study/study.toml", "--json").data
    assert site not in again["selected"] and again["cost"] <= first["cost"]
    page.click("#quit")
    assert process.wait() == 0


def test_bad_tables_are_mended_by_hand(opened):
    page = opened
    add(
        page,
        {
            "sites.csv": BAD["sites.csv"].replace("\nA,", f"\n{HOSTILE},"),
            "homes.csv": BAD["homes.csv"],
        },
    )
    assert page.is_disabled("#confirm")
    for row, text in ((3, "20"), (4, "30")):
        page.get_by_label(f"Correct population in row {row}").fill(text)
        page.keyboard.press("Enter")
        settle(page)
    page.get_by_label("Role of Price 2030").select_option("cost")
    expect(page.get_by_label("Role of Price 2025")).to_have_value("")
    press(page, "Yes, go on")
    press(page, "Find the plan")
    expect(page.locator("[name=radius]")).to_have_attribute("aria-invalid", "true")
    assert ask(page, 1, radius="11", target="60%").startswith("Choose 1 site at a cost of 1 ")
    assert page.inner_text("#sites li span") == HOSTILE
    page.fill("[name=target]", "lots")
    press(page, "Find the plan")
    expect(page.locator("#refusals")).to_contain_text("'lots'")
    press(page, "Undo")
    expect(page.locator("[name=target]")).to_have_value("60%")
    page.click("[data-step=check]")
    page.get_by_label("Role of Price 2025").select_option("+cost")
    page.click("[data-step=ask]")
    assert ask(page, 2).startswith("Choose 1 site at a cost of 4 ")


def test_a_workbook_with_capacities_a_curve_and_a_remedy(opened, tmp_path):
    page = opened
    add(page, {"all.xlsx": WORKBOOK})
    press(page, "Yes, go on")
    ask(page, 1, radius="0.5")
    press(page, "Widen the reach to 1")
    assert answered(page, 2).startswith("Choose 4 sites at a cost of 11 ")
    page.get_by_label("The best N sites").check()
    assert "to cover 70%" in ask(page, 3, choose="2", radius="12", capacity="35")
    page.click("#table-assignments summary")
    expect(page.locator("#table-assignments table")).to_contain_text("35")
    page.get_by_label("The cheapest plan for a target").check()
    press(page, "Cost curve")
    press(page, "Keep 100% as a plan")
    assert answered(page, 5).startswith("Choose 3 sites at a cost of 6 ")
    workbook = taken(page, "Workbook", tmp_path)
    if office := shutil.which("soffice"):
        profile = f"-env:UserInstallation={(tmp_path / 'office').as_uri()}"
        subprocess.run(
            [office, profile, "--headless", "--convert-to", "fods", workbook],
            cwd=tmp_path,
            check=True,
        )
        assert "This is Plan 5" in workbook.with_suffix(".fods").read_text("utf-8")


def test_layers_and_roads_with_a_drawn_area(opened, tmp_path):
    page = opened
    add(page, LAYERS | ROADS)
    page.get_by_label("Part of roads.geojson").select_option("roads")
    settle(page)
    press(page, "Yes, go on")
    assert ask(page, 1, radius="13min").startswith("Choose 1 site at a cost of 1 ")
    page.get_by_label("Way of travel").select_option("walk")
    assert ask(page, 2, target="70%", radius="20min").startswith("Choose 2 sites at a cost of 3 ")
    page.click("#draw")
    for corner in ((0.01, 0.3), (0.15, 0.3), (0.15, 0.7), (0.01, 0.7)):
        click_map(page, *corner)
    press(page, "Lock it in")
    assert answered(page, 3).startswith("Add 2 sites to the 1 already fixed")
    expect(page.locator("#decisions")).to_have_text("Locked in: A ×")
    with closing(sqlite3.connect(taken(page, "Map layer", tmp_path))) as layers:
        assert layers.execute("select count(*) from selected").fetchone() == (3,)


def test_two_rasters_are_given_their_parts(opened):
    page = opened
    add(page, rasters())
    for name, part in (("cost.tif", "sets"), ("owl.tif", "elements")):
        page.get_by_label(f"Part of {name}").select_option(part)
        settle(page)
    press(page, "Yes, go on")
    assert "at a cost of 3 " in ask(page, 1, requirement="50%")
    click_map(page, 0.3, 0.7)
    page.locator("#pick").get_by_text("Rule out").click()
    assert "at a cost of 5 " in answered(page, 2)


def test_made_sites_of_two_kinds_with_own_radii_and_their_trips(opened, tmp_path):
    """A hospital at d reaches b and c too. No other site meets the short standard of d."""
    page = opened
    places = "place,x,y,people,standard\na,0,1,100,9\nb,20,0,300,9\nc,26,0,100,9\nd,23,0,50,1\n"
    old = "site,x,y,status\nOld,0,0,existing\n"
    add(page, {"clinics.csv": old, "places.csv": places})
    press(page, "Make each place a possible site")
    page.get_by_label("Role of standard").select_option("radius")
    settle(page)
    kinds = "kind,radius,cost\npost,2,30\nhospital,10,50\n"
    add(page, {"kinds.csv": kinds, "clinics.csv": "site,x,y,status,kind\nOld,0,0,existing,post\n"})
    press(page, "Yes, go on")
    assert "at a further cost of 50, to cover 100%" in ask(page, 1)
    expect(page.locator(".legend", has_text="hospital")).to_be_visible()
    press(page, "Rule out d")
    expect(page.locator("#headline")).to_contain_text("at most 90.9%")
    with taken(page, "Table of trips", tmp_path).open(encoding="utf-8") as file:
        trips = {(one["set"], one["element"]): one["distance"] for one in csv.DictReader(file)}
    assert (float(trips["Old", "a"]), float(trips["b", "c"])) == (1, 6)


def test_districts_our_own_plan_and_several_values(opened):
    page = opened
    homes = (
        "home,x,y,population,Ward\nh1,1,0,10,West\nh2,6,1,20,West\nh3,11,0,30,East\n"
        "h4,19,0,40,East\n"
    )
    add(page, TABLES | {"homes.csv": homes})
    page.get_by_label("Role of Ward").select_option("district")
    press(page, "Yes, go on")
    ask(page, 1, radius="2", target="70%")
    expect(page.locator("#figures")).to_contain_text("Longest trip9")
    expect(page.locator("#table-districts")).to_contain_text("West300%")
    expect(page.locator("#table-trips polyline")).to_have_count(1)
    page.click("#own-plan summary")
    press(page, "Pick its sites")
    page.fill("#find", "C")
    press(page, "Put into our plan: C")
    press(page, "Score it")
    assert "For the same money, 2 sites can cover 70%" in answered(page, 2)
    page.click("#varying summary")
    page.get_by_label("What to vary").select_option("choose")
    page.get_by_label("Its values").fill("1, 2, 3")
    page.keyboard.press("Enter")
    assert answered(page, 3).endswith("covers 40%, and with 3 it covers 90%.")
    page.get_by_label("how often each is chosen").check()
    expect(page.locator("#map .legend")).to_contain_text("in all")


def tab_to(page, selector):
    for _ in range(150):
        if page.evaluate("(own) => document.activeElement.matches(own)", selector):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {selector}")


def test_a_zipped_reserve_by_keyboard(opened):
    page = opened
    tab_to(page, "#picker")
    add(page, {"island.zip": zipped({f"island/{name}": one for name, one in MARXAN.items()})})
    expect(page.locator("#sizes")).to_contain_text("2 features")
    for selector in ("#confirm", "#targets summary"):
        tab_to(page, selector)
        page.keyboard.press("Enter")
        settle(page)
    tab_to(page, "[aria-label='Target for owl']")
    page.keyboard.type("75%\n")
    assert "at a cost of 60 " in answered(page, 1)
    tab_to(page, "#sites [aria-label='Rule out 1']")
    page.keyboard.press("Enter")
    assert "at a cost of 90 " in answered(page, 2)


def test_a_dropped_folder(opened, write, tmp_path):
    for name, content in MARXAN.items():
        write(f"island/{name}", content)
    session = opened.context.new_cdp_session(opened)
    dragged = {"items": [], "files": [str(tmp_path / "island")], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 700, "y": 200, "data": dragged})
    expect(opened.locator("#files")).to_contain_text("input/spec.dat")
    expect(opened.locator("#work-name")).to_have_value("island")


def test_zones_are_solved_drawn_and_asked_again(served, page, write):
    page.goto(served(write("zoned.json", ZONED))[0])
    page.click("#confirm")
    assert "0 in open, 4 in part, 0 in full, at a cost of 16" in ask(page, 1)
    expect(page.locator(".legend")).to_have_text("part")
    expect(page.locator("#details")).to_contain_text("owl")
    press(page, "Rule out A")
    assert "1 in open, 2 in part, 1 in full" in answered(page, 2)
    page.get_by_role("combobox", name="Compare this one with").select_option("1")
    expect(page.locator("#comparison")).to_contain_text("In another zone: 2")


def test_random_clicks_break_nothing(opened):
    page, chance = opened, random.Random(0)
    add(page, TABLES)
    press(page, "Yes, go on")
    ask(page, 1, radius="5", time_limit="0.2")
    usable = (
        ":is(button, select, summary, input:not([type=file], "
        "[name=time_limit])):visible:not(:disabled)"
    )
    controls = page.locator(
        f"{usable}:not(#quit, [data-example], [data-step=open], #tiles), canvas:visible"
    )
    for _ in range(30):
        if page.locator("#adder").count() and chance.random() < 0.15:
            add(page, dict([chance.choice([*BAD.items(), *TABLES.items(), ("homes.csv", HOMES)])]))
        control = controls.nth(chance.randrange(controls.count()))
        match control.evaluate("(one) => one.type"):
            case "select-one":
                control.select_option(index=chance.randrange(control.locator("option").count()))
            case "text" | "search":
                control.fill(chance.choice(["", "2", "5", "50%", HOSTILE]))
                page.keyboard.press("Enter")
            case _:
                control.dispatch_event("click")
        settle(page)
        assert "subcover failed" not in page.inner_text("#side")


def test_the_questions_about_trips_and_their_phases(opened, tmp_path):
    """B alone leaves trips of 9, 4, 1 and 9. With D the last is 1."""
    page = opened
    add(page, TABLES)
    press(page, "Yes, go on")
    page.get_by_label("The shortest average trip").check()
    assert "the average trip 5.6." in ask(page, 1, choose="1")
    page.get_by_label("The shortest longest trip").check()
    assert "the longest trip 9." in ask(page, 2)
    page.click("#ordering summary")
    page.get_by_label("What to put in order").select_option("budgets")
    page.fill("[name=ordered_values]", "1; 6")
    press(page, "Find the order")
    assert "phase 2 makes the longest trip 4. Begin with B" in answered(page, 3)
    press(page, "Keep 2 as a plan")
    answered(page, 4)
    expect(page.locator("main")).to_contain_text("Which sites make the longest trip shortest, on a")
    page.get_by_label("The least cost with travel").check()
    assert ask(page, 5, trip_cost="1", with_budget="").startswith("Choose 4 sites ")
    page.get_by_label("What to put in order").select_option("counts")
    page.fill("[name=ordered_values]", "1; 2")
    press(page, "Find the order")
    assert answered(page, 6).startswith("Phase 1 comes to 561 with its trips")
    assert "Go through the phases" in taken(page, "Report", tmp_path).read_text("utf-8")
    press(page, "Keep 1 as a plan")
    answered(page, 7)
    expect(page.locator("main")).to_contain_text("Which 1 site costs the least")
