"""One HTML file that works offline."""

from importlib.metadata import version
from importlib.resources import files
from typing import Any

import numpy as np
from bokeh.embed import json_item
from bokeh.resources import Resources
from jinja2 import Environment, StrictUndefined

from .._formats.result_tables import STATUSES, chosen_sets, element_sheet, element_states, set_sheet
from .._formats.sheets import Sheet
from .._model.headline import headline, main_figures
from .._model.problem import Problem
from .._model.result import Result
from .._model.wording import counted, figure, largest_terms, percent
from .plots import MOST_POINTS, gap_plot, map_plot, sampled


def page(problem: Problem, result: Result) -> bytes:
    plots = {"map": map_plot(problem, result), "gap": gap_plot(result.history)}
    tables = {"sets": set_sheet(problem, result), "elements": element_sheet(problem, result)}
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"figure": figure, "percent": percent}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    html = environment.from_string(_asset("page.html")).render(
        headline=headline(result),
        figures=main_figures(result),
        result=result,
        terms=largest_terms(result.cost_by_term),
        coverage=_coverage(problem, result),
        sizes=(counted(len(problem.set_ids), "set"), counted(len(problem.element_ids), "element")),
        is_sampled=len(problem.element_ids) > MOST_POINTS
        or len(result.selected) > MOST_POINTS // 4,
        plots={name: json_item(plot) for name, plot in plots.items() if plot is not None},
        tables={name: _table(sheet) for name, sheet in tables.items()},
        library=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        style=_asset("page.css"),
        script=_asset("page.js"),
        version=version("subcover"),
    )
    return html.encode(errors="backslashreplace")


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _coverage(problem: Problem, result: Result) -> list[tuple[str, int, float]]:
    """For each status: its name, its elements, and their share of the profit."""
    _, states = element_states(problem, chosen_sets(problem, result))
    counts, profits = np.bincount(states, minlength=3), np.bincount(states, problem._profit, 3)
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
        columns.append(column)
    return {"columns": columns, "length": length}
