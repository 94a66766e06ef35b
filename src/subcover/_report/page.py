"""One HTML file that works offline."""

from importlib.metadata import version
from importlib.resources import files
from typing import Any

import numpy as np
from bokeh.embed import json_item
from bokeh.resources import Resources
from jinja2 import Environment, StrictUndefined

from .._formats.result_tables import (
    STATUSES,
    chosen_sets,
    element_sheet,
    element_states,
    set_sheet,
    study_sheets,
)
from .._formats.sheets import Sheet
from .._model.data import ProblemData
from .._present.headline import headline, main_lines
from .._present.numbers import counted, format_number, largest_terms, percent
from .._present.studies import CAPTIONS, SHARES, results_of, study_headline
from .._results.result import Result
from .._results.studies import Curve, Study
from .plots import MOST_POINTS, curve_plot, gap_plot, map_plot, sampled, trade_off_plot


def page(problem: ProblemData, answer: Result | Study) -> bytes:
    """A study is shown with one of its results, which has the map."""
    study = answer if isinstance(answer, Study) else None
    result = answer if isinstance(answer, Result) else _representative(problem, answer)
    plots = {"map": map_plot(problem, result), "gap": gap_plot([] if study else result.history)}
    tables = {"sets": set_sheet(problem, result), "elements": element_sheet(problem, result)}
    sections = study_sheets(study) if study else {}
    if choices := sections.get("choices"):  # the page shows the answers' figures just once
        sections["choices"] = {header: choices[header] for header in (next(iter(choices)), "set")}
    if isinstance(study, Curve) and study.varies == "blm":
        plots["trade-off"] = trade_off_plot(sections["trade-off"])
    elif isinstance(study, Curve):
        plots["curve"] = curve_plot(study.points)
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"figure": format_number, "percent": percent}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    html = environment.from_string(_asset("page.html")).render(
        title=study_headline(study) if study else headline(result),
        headline=headline(result),
        answer=answer,
        sections={name: CAPTIONS[name] for name in sections},
        figures=main_lines(result),
        result=result,
        terms=largest_terms(result.cost_by_term),
        coverage=_coverage(problem, result),
        sizes=(counted(len(problem.sets), "set"), counted(len(problem.elements), "element")),
        is_sampled=len(problem.elements) > MOST_POINTS or len(result.selected) > MOST_POINTS // 4,
        plots={name: json_item(plot) for name, plot in plots.items() if plot is not None},
        tables={name: _table(sheet) for name, sheet in (tables | sections).items()},
        library=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        style=_asset("page.css"),
        script=_asset("page.js"),
        version=version("subcover"),
    )
    return html.encode(errors="backslashreplace")


def _representative(problem: ProblemData, study: Study) -> Result:
    """The best alternative, or the curve's last point up to the problem's own target."""
    results = results_of(study)
    if not isinstance(study, Curve) and results:
        return results[0]
    reached = [result for result in results if result.cost is not None] or results
    if not reached:
        most = problem.coverage(~problem.forbidden)
        return Result(
            status="infeasible",
            target=problem.target,
            max_coverage=most,
            method="auto",
            seed=study.seed,
            seconds=study.seconds,
        )
    return [reached[0], *(one for one in reached if (one.target or 0) <= problem.target)][-1]


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _coverage(problem: ProblemData, result: Result) -> list[tuple[str, int, float]]:
    """For each status: its name, its elements, and their share of the profit."""
    _, states = element_states(problem, chosen_sets(problem, result))
    counts, profits = np.bincount(states, minlength=3), np.bincount(states, problem.profit, 3)
    shares = profits / (profits.sum() or 1)
    return list(zip(STATUSES, counts.tolist(), shares.tolist(), strict=True))[::-1]


def _table(sheet: Sheet) -> dict[str, Any]:
    length = max(map(len, sheet.values()))
    rows, columns = sampled(length).tolist(), []
    for header, cells in sheet.items():
        column: dict[str, Any] = {"header": header, "cells": [cells[row] for row in rows]}
        if header == "status":  # a few words, many times over
            words, codes = np.unique(column["cells"], return_inverse=True)
            column |= {"words": words.tolist(), "cells": codes.tolist()}
        columns.append(column | {"is_share": header in SHARES})
    return {"columns": columns, "length": length}
