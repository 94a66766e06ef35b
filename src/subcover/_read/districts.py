"""Districts from a column of the places or from a layer, and the places that are in none."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Indices
from subcover._base.errors import show_some
from subcover._base.findings import Finding, Place
from subcover._base.remarks import Remarks
from subcover._files.map_kinds import require_gis
from subcover._present.numbers import counted, percent
from subcover._problem.data import ProblemData
from subcover._problem.districts import NONE, Districts

from .request import Request

MOST_NAMED, MOST_QUOTED = 30, 5


def district_layer(
    request: Request, place_of: Callable[[Indices], Place]
) -> Callable[[ProblemData], ProblemData]:
    require_gis("--districts is a layer. Reading it")
    from .maps.districts import districts_in
    from .one_layer import one_layer

    layer = one_layer(request.districts, request, "districts")

    def with_districts(problem: ProblemData) -> ProblemData:
        remarks = problem.remarks
        districts = districts_in(layer, request.district_names, problem, remarks)
        question_strays(
            districts, problem, place_of, remarks, f"Widen the polygons of {layer.place}"
        )
        return replace(problem, districts=districts).with_remarks(remarks)

    return with_districts


def question_strays(
    districts: Districts,
    problem: ProblemData,
    place_of: Callable[[Indices], Place],
    remarks: Remarks,
    remedy: str,
) -> None:
    strays = np.flatnonzero((districts.of_element == NONE) & (problem.profit > 0))
    if not len(strays):
        return
    place, words = place_of(strays[:MOST_NAMED]), problem.wording
    rows = ", ".join(map(str, place.rows[:MOST_QUOTED])) + " and more" * (len(strays) > MOST_QUOTED)
    rows = f", in row{'s' * (len(strays) > 1)} {rows}" if place.rows else ""
    share = percent(problem.profit[strays].sum() / problem.profit.sum(), "up")
    text = (
        f"no district holds {counted(len(strays), words.element_noun)} "
        f"({show_some(problem.element_labels(strays), 3)}){rows}. That is {share} of the whole, and"
        f" counts in the totals, but for no district. {remedy}, if that is wrong."
    )
    remarks.doubt(Finding("doubt", text if place.name else f"N{text[1:]}", place, role="district"))
