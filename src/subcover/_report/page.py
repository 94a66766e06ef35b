"""One HTML file that works offline: the question, the answer, the map, and then the detail."""

import json
import re
from collections.abc import Iterator
from datetime import date
from importlib.metadata import version
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from subcover._present.colours import PALETTE
from subcover._present.decision import decision, key_figures, money, money_of, penalty
from subcover._present.headline import main_lines
from subcover._present.numbers import counted, format_number, percent
from subcover._present.question import advice, proof, question
from subcover._present.studies import CAPTIONS, results_of, shown_rows, study_headline, study_tables
from subcover._present.trips import trip_text
from subcover._problem.data import ProblemData
from subcover._results.origin import problem_of
from subcover._results.result import Result
from subcover._results.studies import Alternatives, Comparison, Curve, Order, Study
from subcover._write.result_tables import study_sheets
from subcover._write.shown_tables import own_words

from .charts import progress_chart
from .map_data import map_data
from .order_sections import order_sections
from .sections import Section, answer_sections, changes_section, section

MAP_SCRIPTS = ("tables.js", "ground.js", "marks.js", "times.js", "map.js", "map_controls.js")


def page(problem: ProblemData, answer: Result | Study) -> bytes:
    """A study is shown with one of its results in detail."""
    study = answer if isinstance(answer, Study) else None
    result = answer if isinstance(answer, Result) else _representative(problem, answer)
    views = _views(study) if study else {}
    if not views and (result.cost is not None or result.uncoverable is not None):
        views = {"": result}
    order = study if isinstance(study, Order) and study.steps else None
    drawn = map_data(problem, views, order) if views else None
    if drawn:
        drawn["hasSlider"] = order is not None
        drawn["hasFrequency"] = isinstance(study, Alternatives | Curve) and len(views) > 1
        drawn["compared"] = _compared(study, list(views.values()))
        drawn["chosen"] = (
            "chosen " if result.uncoverable is None else "allowed "
        ) + problem.wording.set_noun
        first = next((at for at, one in enumerate(views.values()) if one is result), 0)
        drawn["first"] = first + drawn["hasFrequency"] if isinstance(study, Curve) else 0
    own = problem_of(result, problem)
    words = problem.wording
    is_total = bool(penalty(result) or money(problem, problem.baseline))
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    html = environment.from_string(asset("page.html")).render(
        name=words.title,
        date=date.today().isoformat(),
        currency=words.currency,
        question=question(problem, answer),
        title=study_headline(study, problem) if study else decision(problem, result),
        headline=decision(own, result),
        remarks=[*filter(None, (proof(result, is_total), advice(result)))],
        answer=answer,
        study_sections=list(_study_sections(problem, study)) if study else None,
        figures=key_figures(own, result),
        method=main_lines(result)[-1][1],
        sections=list(answer_sections(own, result)),
        map=drawn,
        progress=None if study else progress_chart(result.history),
        sizes=(
            counted(len(problem.sites.sets), words.set_noun),
            counted(len(problem.elements), words.element_noun),
        ),
        style=page_style(),
        script=map_script() + asset("report.js"),
        version=version("subcover"),
    )
    return html.encode(errors="backslashreplace")


def _compared(study: Study | None, drawn: list[Result]) -> dict[str, object] | None:
    """For a map of how the best plan for the money differs from the first that was given."""
    if not isinstance(study, Comparison) or not study.same_cost or study.same_cost.cost is None:
        return None
    at = next(at for at, one in enumerate(drawn) if one is study.same_cost)
    names = ["only in the best for the money", f"only in {study.plans[0].name}"]
    return {"title": "What would change", "views": [0, at], "names": names}


def _views(study: Study) -> dict[str, Result]:
    """The answers that get a map, by title."""
    overview, views = shown_rows(next(iter(study_tables(study).values()))), {}
    if not overview[1:]:
        return {}
    varied = overview[0][0].replace("blm", "boundary weight").capitalize()
    for row, result in zip(overview[1:], results_of(study), strict=True):
        if result.cost is not None:
            title = result.name or f"{varied} {row[0]}"
            does = f"covers {percent(result.coverage or 0)}"
            if result.trip_value is not None:
                does = f"trip {trip_text(result.trip_value, result.trip_unit)}"
            views[f"{title}: costs {format_number(money_of(result))}, {does}"] = result
    return views


def _study_sections(problem: ProblemData, study: Study) -> Iterator[Section]:
    if isinstance(study, Order):
        yield from order_sections(problem, study)
        return
    sheets, words = study_sheets(problem, study), own_words(problem)
    choices = sheets["choices"]  # the page shows the answers' figures just once
    kept = (next(iter(choices)), "set", "name", "group", "zone")
    sheets["choices"] = {header: choices[header] for header in kept if header in choices}
    for name, sheet in sheets.items():
        if len(next(iter(sheet.values()))):
            caption = re.sub(
                r"(?i)\bsets?\b", lambda found: words[found[0].lower()], CAPTIONS[name]
            )
            yield section(name, caption[0].upper() + caption[1:], sheet, words=words)
        if name == "plans" and isinstance(study, Comparison):
            others = (one for one in results_of(study)[1:] if one.cost is not None)
            yield from (changes_section(problem, study.plans[0], one) for one in others)


def _representative(problem: ProblemData, study: Study) -> Result:
    """The best alternative, the last phase, or the curve's last point up to the problem's own
    target."""
    results = results_of(study)
    if not isinstance(study, Curve) and results:
        return results[-1 if isinstance(study, Order) else 0]
    reached = [result for result in results if result.cost is not None] or results
    if not reached:
        most = 1.0 if problem.zoning else problem.most_coverage
        is_short = most < problem.target
        return Result(
            status="infeasible" if study.status == "infeasible" else "unknown",
            target=problem.target,
            max_coverage=most if is_short and not problem.has_rules else None,
            uncoverable=[] if is_short else None,
            method="auto",
            seed=study.seed,
            seconds=study.seconds,
        )
    return [reached[0], *(one for one in reached if (one.target or 0) <= problem.target)][-1]


def map_script() -> str:
    return "\n".join([f"const PALETTE = {json.dumps(PALETTE)};", *map(asset, MAP_SCRIPTS)])


def page_style() -> str:
    colours = " ".join(f"--{name}: {colour};" for name, colour in PALETTE.items())
    return f":root {{ {colours} }}\n{asset('page.css')}"


def asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")
