import shlex
import shutil
from pathlib import Path

import pytest

import subcover as sc

HOSTILE = "</script><b>=1+1 [red] @x $$y$$ <img src=x onerror=alert(1)>"
INKED = """() => {
  const canvases = [], walk = (node) => {
    if (node.tagName === "CANVAS") canvases.push(node);
    for (const child of [...node.children, ...(node.shadowRoot?.children ?? [])]) walk(child);
  };
  walk(document.getElementById("plot-map"));
  const [canvas] = canvases;
  const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, at) => at % 4 == 0 && red == 0x8f && data[at + 2] == 0xdf).length;
}"""


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture
def visit(browser):
    """Open a report, and in the end require that it logged no error and asked for nothing."""
    page, troubles = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request.url),
    )

    def open_(path):
        page.goto(Path(path).resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_
    page.close()
    assert troubles == []


def test_the_examples_command_draws_a_map(command, visit):
    words = shlex.split(command("example", "my demo").out.splitlines()[-1])
    ran = command(*words[1:], "--time-limit", "0.5")
    page = visit("my demo/plan.html")
    assert page.inner_text("h1") in ran.out
    page.wait_for_function(f"({INKED})() > 3000")
    page.click("#table-elements th button:text('profit')", click_count=2)
    assert page.inner_text("#table-elements td") == "Zürich"
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 360")


def test_hostile_ids_stay_text(tmp_path, visit):
    points, cost = {HOSTILE: (0, 0)}, sc.Linear([2], name=HOSTILE)
    result = sc.solve(
        sc.Problem.from_coordinates(points, points, 1, cost), report=tmp_path / "r.html"
    )
    page = visit(tmp_path / "r.html")
    assert page.inner_text("#table-sets td") == page.inner_text(".bars th") == HOSTILE
    page.locator("#plot-map .bk-events").scroll_into_view_if_needed()
    x, y = page.evaluate(
        """() => {
          const view = Object.values(Bokeh.index).find((one) => one.el?.closest("#plot-map"));
          const {left, top} = view.canvas_view.el.getBoundingClientRect();
          return [left + view.frame.x_scale.compute(0), top + view.frame.y_scale.compute(0)];
        }"""
    )
    page.mouse.move(x, y, steps=3)
    page.locator(".bk-tooltip-content", has_text=HOSTILE).first.wait_for()
    assert page.locator("b, img").count() == 0
    assert "<b>" not in result._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_()


def test_an_infeasible_problem_has_a_report_too(tmp_path, visit):
    sc.solve(sc.Problem({"A": ["x"]}, elements=["y"]), report=tmp_path / "r.html")
    assert "out of reach" in visit(tmp_path / "r.html").inner_text("h1")


def test_the_example_replaces_no_changed_file(command):
    assert command("example", "demo").code == command("example", "demo").code == 0
    Path("demo/sets.csv").write_text("mine")
    assert command("example", "demo").code == 2
    assert Path("demo/sets.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "heading", "selector"),
    [
        (["curve"], "Cost against coverage", "#plot-curve canvas"),
        (["alternatives"], "How often each set is chosen", "#table-frequency td"),
        (["solve", "--budget", "1"], "What the budget buys", "#table-sets td"),
    ],
)
def test_each_question_has_its_section(command, write, visit, words, heading, selector):
    path = write("p.json", {"sets": {HOSTILE: ["x", "y"], "B": ["y"], "C": ["z"]}})
    command(*words, path, "--report", "r.html")
    page = visit("r.html")
    assert heading in page.locator("h2").all_inner_texts()
    assert page.locator(selector).count() > 0
    assert page.locator("b, img").count() == 0
