import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

import subcover as sc
from subcover._present.question import advice

HOSTILE = "</script><b>=1+1 [red] @x $$y$$ <img src=x onerror=alert(1)>"
INKED = """([red, green, blue]) => {
  const canvas = document.querySelector(".frame canvas");
  const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((_, at) => at % 4 == 0 && data[at] == red && data[at + 1] == green
    && data[at + 2] == blue).length;
}"""
RED, GREEN = [0xD7, 0x19, 0x1C], [0x2E, 0x9E, 0x5B]


@pytest.fixture
def visit(browser):
    """Open a report, and in the end require that it logged no error and asked for nothing."""
    page, troubles = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.route("http*://**/*", lambda route: (troubles.append(route.request.url), route.abort()))

    def open_(path):
        page.goto(Path(path).resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_
    page.close()
    assert troubles == []


def solve_example(command, *flags):
    words = shlex.split(command("example", "my demo", *flags).out.splitlines()[-1])
    return command(*words[1:], "--time-limit", "0.5")


def test_the_siting_example_can_be_shown(command, visit):
    ran, page = solve_example(command), visit("my demo/plan.html")
    assert ran.out.startswith(page.inner_text("h1"))
    assert "95% of population with 2 sites within 15 km" in page.inner_text("#question")
    titles = page.locator("h2").all_inner_texts()
    assert (titles[0], titles[-1]) == ("Map", "How the search went")
    assert {"Who is left out", "Where the money goes"} <= set(titles)
    assert "profit" not in page.inner_text("header") + page.inner_text("#table-sets")
    assert page.evaluate(INKED, RED) > 1000
    assert "Zürich" in page.get_attribute(".frame canvas", "aria-description")

    for _ in ("rising", "falling"):
        page.click("#table-elements th button:text('population')")
    assert page.inner_text("#table-elements tbody td") == "Zürich"
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 360")

    page.check("#print-all")
    page.emulate_media(media="print")
    rows = page.locator("#table-sets tbody tr:visible").all_inner_texts()
    assert len(rows) == int(ran.out.split()[1]) > 15
    terminal = [line.split() for line in ran.out.splitlines()]
    assert all(row.split() in terminal for row in rows)


def test_the_reserve_example_has_shapes_and_features(command, visit):
    assert solve_example(command, "--reserve").code == 0
    page = visit("my demo/plan.html")
    assert page.evaluate(INKED, GREEN) > 50_000
    assert "8 of 8 features" in page.inner_text("#table-features")


def test_the_scale_bar_and_the_tiles_are_true_to_the_ground(command, write, visit):
    write("places.csv", "id,lat,lon\nWest,60,179.5\nEast,60,-179.5\n")
    command("solve", "places.csv", "--radius", "1km", "--report", "r.html")
    page = visit("r.html")
    apart, bar = page.evaluate(
        """() => {
          const map = new PlanMap(mapData, document.querySelector(".legend"));
          const canvas = document.querySelector(".frame canvas"), {width, height} = canvas;
          const camera = map.fit(new Camera(new OffscreenCanvas(1, 1), width / 2, height / 2, 1));
          const [west, east] = [0, 1].map((at) => map.sets.place(camera, at)[0]);
          return [east - west, {...canvas.dataset}];
        }"""
    )
    metres = apart * float(bar["scaleLength"]) / float(bar["scalePixels"])
    assert metres == pytest.approx(55_597, rel=0.01)

    assert not page.is_visible("#tiles")
    asked, served = [], "http://127.0.0.1:1/"  # the browser's requests are answered here
    page.route(served, lambda route: route.fulfill(path="r.html"))
    page.route("https://tile.*/**", lambda route: (asked.append(route.request), route.fulfill()))
    page.goto(served)
    with page.expect_response("https://tile.*/**"):
        page.check("#tiles")
    assert asked[0].headers["referer"] == served
    assert page.is_visible(".frame a[href='https://www.openstreetmap.org/copyright']")
    level, x, y = map(int, asked[0].url.removesuffix(".png").split("/")[-3:])
    assert min(x, 2**level - x) < 8
    assert y / 2**level == pytest.approx(0.2904, abs=0.01)


def test_hostile_ids_stay_text(tmp_path, visit):
    points, cost = {HOSTILE: (0, 0)}, sc.Linear([2], name=HOSTILE) + sc.Linear([1])
    problem = sc.Problem.from_coordinates(points, points, 1, cost)
    result = sc.solve(problem, report=tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    assert page.inner_text("#table-sets tbody td") == HOSTILE
    assert page.inner_text("#table-money tbody td") == HOSTILE
    page.hover(".frame canvas")
    assert HOSTILE in page.inner_text("#tip")
    assert page.locator("b, img").count() == 0
    assert "<b>" not in result._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_()


def test_an_infeasible_problem_has_a_report_too(tmp_path, visit):
    sc.solve(sc.Problem({"A": ["x"]}, elements=["y"]), report=tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    assert "out of reach" in page.inner_text("h1")
    assert page.inner_text("#table-left-out tbody td") == "y"


def test_limits_and_groups_stand_against_their_targets(tmp_path, visit):
    limits = [sc.Limit(["A", "B"], at_most=1, name="tight"), sc.Limit(["C"], at_most=5, name="lax")]
    groups = [sc.GroupTarget(0.5, ["y", "z"], name="south")]
    sets = {"A": ["x"], "B": ["y"], "C": ["z"]}
    sc.solve(
        sc.Problem(sets, target=0.6, limits=limits, group_targets=groups),
        report=tmp_path / "r.html",
    )
    page = visit(tmp_path / "r.html")
    rows = [row.split() for row in page.locator("#table-limits tbody tr").all_inner_texts()]
    assert [(row[0], row[-1]) for row in rows] == [("tight", "yes"), ("lax", "1")]
    assert page.inner_text("#table-group-targets tbody tr").split()[:2] == ["south", "50%"]


def test_more_time_is_advised_only_after_a_late_gain():
    steps = [sc.Progress(0.1, 12, 1, 5), sc.Progress(9, 10, 1, 5)]
    late = sc.Result(
        status="feasible", cost=10, target=1, method="auto", seed=0, seconds=10, history=steps
    )
    assert "--time-limit" in advice(late)
    assert advice(replace(late, seconds=60)) == advice(replace(late, status="optimal")) == ""


def test_the_example_replaces_no_changed_file(command):
    assert command("example", "demo").code == command("example", "demo").code == 0
    Path("demo/sets.csv").write_text("mine")
    assert command("example", "demo").code == 2
    assert Path("demo/sets.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "heading", "views"),
    [
        (["curve", "--targets", "30%,100%"], "Cost against coverage", 3),
        (["curve", "--budgets", "0,1,2"], "What each budget buys", 4),
        (["alternatives"], "How often each site is chosen", 3),
    ],
)
def test_each_answer_of_a_study_has_its_map(command, write, visit, words, heading, views):
    write("places.csv", f'id,x,y\n"{HOSTILE}",0,0\nB,1,0\nC,9,0\n')
    command(*words, "places.csv", "--radius", 2, "--report", "r.html")
    page = visit("r.html")
    assert heading in page.locator("h2").all_inner_texts()
    pictures = set()
    for button in page.locator("#views button").all():
        button.click()
        assert page.inner_text("#map-title") == button.inner_text()
        pictures.add(page.evaluate("document.querySelector('.frame canvas').toDataURL()"))
    assert len(pictures) == views
    assert page.locator("b, img").count() == 0


def test_the_decision_leads_with_what_is_new_and_keeps_the_penalty_apart(command, write):
    write("r/pu.dat", "id,cost,status\n1,700,2\n2,300,0\n3,900,0\n")
    write("r/spec.dat", "id,prop\n1,0.5\n2,0.5\n")
    write("r/puvspr.dat", "species,pu,amount\n1,1,5\n2,2,5\n2,3,5\n")
    write("r/bound.dat", "id1,id2,boundary\n2,3,10\n")
    assert command("solve", "r", "--blm", 2, "--currency", "EUR").out.startswith(
        "Add 1 planning unit to the 1 already fixed, at a further cost of 300 EUR, to meet the "
        "50% target for all 2 features, up from 1."
    )


def test_without_costs_no_money_is_spoken_of_and_shares_add_up(tmp_path, visit):
    problem = sc.Problem(
        {"t": [1, 2], "u": [2]}, elements=[3], requirement={2: 2, 1: 2}, target=0.3
    )
    sc.write(sc.solve(problem), tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    assert page.inner_text("h1").startswith("Choose 2 sets to cover")
    assert "money" not in page.inner_text("main")
    shares = page.locator("#table-coverage td:nth-child(3)").all_inner_texts()[-3:]
    assert sum(round(100 * float(one[:-1])) for one in shares) == 10_000


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="It needs pdftotext.")
def test_a_printed_table_has_its_header_on_every_page(command, visit):
    solve_example(command)
    words = ["pdftotext", "-layout", "-", "-"]
    document = visit("my demo/plan.html").pdf(format="A5")
    printed = subprocess.run(words, input=document, capture_output=True, check=True)
    pages = [one for one in printed.stdout.split(b"\f") if re.search(rb" (ZH|BE|VD) +\d", one)]
    assert len(pages) > 1 and all(re.search(rb"site +group", one) for one in pages)


def test_the_decision_prints_on_three_pages_and_the_rest_on_request(command, visit):
    solve_example(command)
    page = visit("my demo/plan.html")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 3
    page.check("#print-all")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) > 10
