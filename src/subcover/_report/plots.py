"""The report's plots, drawn by Bokeh on a canvas."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Legend, NumeralTickFormatter
from bokeh.plotting import figure

from .._formats.result_tables import STATUSES, chosen_sets, element_states
from .._model.arrays import Array, Floats
from .._model.data import ProblemData
from .._results.result import Progress, Result

INK, BLUE, PALE, AMBER, RED = "#1c2733", "#2a6fb0", "#8fbbdf", "#e69f00", "#c4372c"
MOST_POINTS = 100_000


def _plot(height: int, tools: str, **options: Any) -> Any:
    plot: Any = figure(height=height, sizing_mode="stretch_width", tools=tools, **options)
    plot.toolbar.logo, plot.toolbar_location = None, "above" if tools else None
    plot.outline_line_color = plot.grid.grid_line_color = "#e6eaee"
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.minor_tick_line_color = None
    plot.add_layout(
        Legend(orientation="horizontal", border_line_color=None, click_policy="hide", padding=0),
        "below",
    )
    return plot


def sampled(count: int, most: int = MOST_POINTS) -> Array:
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).astype(int)


def map_plot(problem: ProblemData, result: Result) -> Any:
    positions = problem.positions
    if positions is None:
        return None
    sets, elements = positions.sets.copy(), positions.elements.copy()
    placed = np.concatenate([sets, elements])
    placed = placed[~np.isnan(placed[:, 0])]
    if not len(placed):
        return None
    labels, stretch = ("x", "y"), 1.0
    if positions.geographic:
        labels = ("longitude", "latitude")
        stretch = max(0.2, math.cos(math.radians(float(placed[:, 1].mean()))))
        west = _western_edge(placed[:, 0])
        for points in (sets, elements):
            points[:, 0] = (points[:, 0] - west) % 360 + west
    plot = _plot(
        560,
        "pan,wheel_zoom,box_zoom,reset,save",
        match_aspect=True,
        aspect_scale=stretch,
        active_scroll="wheel_zoom",
    )
    plot.xaxis.axis_label, plot.yaxis.axis_label = labels
    plot.legend.ncols, plot.legend.spacing = 2, 4
    chosen = chosen_sets(problem, result)
    _, states = element_states(problem, chosen)
    shown = np.flatnonzero(~np.isnan(elements[:, 0]))
    shown = shown[sampled(len(shown))]
    size = float(np.clip(220 / math.sqrt(len(shown) + 1), 2, 9))
    for state, colour, marker in ((2, PALE, "circle"), (1, AMBER, "square"), (0, RED, "x")):
        some = shown[states[shown] == state]
        columns = {
            "count": problem.pairs.held(chosen)[some],
            "needs": problem.requirement[some],
            "profit": problem.profit[some],
        }
        tips = [
            ("element", "@id"),
            ("status", STATUSES[state]),
            ("held", "@count of @needs"),
            ("profit", "@profit{0,0.[000]}"),
        ]
        source = _source(problem.elements.at(some), elements[some], columns)
        _layer(
            plot, source, tips, legend_label=STATUSES[state], color=colour, marker=marker, size=size
        )
    some = np.flatnonzero(chosen & ~np.isnan(sets[:, 0]))
    some = some[sampled(len(some), MOST_POINTS // 4)]
    source = _source(problem.sets.at(some), sets[some], {"holds": problem.pairs.sizes[some]})
    name = "chosen set" if result.max_coverage is None else "allowed set"
    size = float(np.clip(200 / math.sqrt(len(some) + 1), 4, 12))
    _layer(
        plot,
        source,
        [("set", "@id"), ("elements", "@holds")],
        legend_label=name,
        fill_color=INK,
        line_color="white",
        marker="triangle",
        size=size,
    )
    return plot


def _western_edge(longitudes: Floats) -> float:
    """The end of the widest empty stretch, so that a map across the date line stays whole."""
    around = np.unique((longitudes + 180) % 360 - 180)
    return float(around[np.diff(around, prepend=around[-1] - 360).argmax()]) - 1e-6


def _source(ids: list[Any], points: Floats, columns: dict[str, Array]) -> Any:
    data: dict[str, Any] = {"id": list(map(str, ids)), "x": points[:, 0], "y": points[:, 1]}
    for name, values in columns.items():
        narrow = values.astype(np.float32)
        data[name] = narrow if (narrow == values).all() else values.astype(np.float64)
    return ColumnDataSource(data)


def _layer(plot: Any, source: Any, tips: list[tuple[str, str]], **style: Any) -> None:
    if len(source.data["id"]):
        layer = plot.scatter("x", "y", source=source, **style)
        plot.add_tools(HoverTool(renderers=[layer], tooltips=tips, visible=False, limit=3))


def gap_plot(history: Sequence[Progress]) -> Any:
    if not history:
        return None
    seconds = [point.seconds for point in history]
    plot = _plot(280, "", x_axis_label="seconds")
    if history[-1].coverage_bound is None:
        plot.yaxis.axis_label = "cost"
        lines = {
            "best cost": [point.cost for point in history],
            "lower bound": [point.lower_bound for point in history],
        }
        if history[-1].lower_bound:
            lines["lower bound"] = [bound or math.nan for bound in lines["lower bound"]]
    else:
        plot.yaxis.axis_label, plot.yaxis.formatter = (
            "coverage",
            NumeralTickFormatter(format="0.[00]%"),
        )
        lines = {
            "best coverage": [point.coverage for point in history],
            "upper bound": [point.coverage_bound for point in history],
        }
    for (name, values), colour in zip(lines.items(), (BLUE, AMBER), strict=True):
        plot.step(seconds, values, mode="after", color=colour, line_width=2, legend_label=name)
        plot.scatter(seconds[-1:], values[-1:], color=colour, size=7, legend_label=name)
    plot.x_range.start = 0
    return plot


def curve_plot(points: Sequence[Result]) -> Any:
    reached = [point for point in points if point.cost is not None]
    if not reached:
        return None
    keys = ("target", "cost", "lower_bound")
    source = ColumnDataSource({key: [getattr(point, key) for point in reached] for key in keys})
    plot = _plot(360, "", x_axis_label="coverage", y_axis_label="cost")
    plot.xaxis.formatter = NumeralTickFormatter(format="0.[00]%")
    plot.varea(
        "target",
        "lower_bound",
        "cost",
        source=source,
        color=AMBER,
        alpha=0.35,
        legend_label="down to the lower bound",
    )
    plot.line("target", "cost", source=source, color=BLUE, line_width=2, legend_label="best cost")
    marks = plot.scatter(
        "target", "cost", source=source, color=BLUE, size=8, legend_label="best cost"
    )
    tips = [
        ("target", "@target{0.[00]%}"),
        ("cost", "@cost{0,0.[00]}"),
        ("lower bound", "@lower_bound{0,0.[00]}"),
    ]
    plot.add_tools(HoverTool(renderers=[marks], tooltips=tips))
    return plot


def trade_off_plot(table: Mapping[str, Sequence[Any]]) -> Any:
    columns = {"blm": "blm", "length": "boundary length", "cost": "cost without boundary"}
    if None in table["cost"]:
        return None
    source = ColumnDataSource({key: list(table[header]) for key, header in columns.items()})
    plot = _plot(360, "", x_axis_label=columns["length"], y_axis_label=columns["cost"])
    plot.line("length", "cost", source=source, color=BLUE, line_width=2)
    marks = plot.scatter(
        "length", "cost", source=source, color=BLUE, size=8, legend_label="a boundary weight"
    )
    plot.add_tools(
        HoverTool(
            renderers=[marks],
            tooltips=[
                ("weight", "@blm"),
                ("length", "@length{0,0.[00]}"),
                ("cost", "@cost{0,0.[00]}"),
            ],
        )
    )
    return plot
