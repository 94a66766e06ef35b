"""A result's tables as data frames."""

from importlib.util import find_spec
from typing import Any

import numpy as np

from subcover._base.values import one_of
from subcover._problem.data import ProblemData
from subcover._results.result import Result

from .result_tables import element_sheet, listed_sets, set_sheet


def result_frame(problem: ProblemData, result: Result, table: str) -> Any:
    side = ("sets", "elements").index(one_of(table, "the table", ("sets", "elements")))
    has_shapes = bool(problem.layers and problem.layers[1:][side])
    if not find_spec(library := "geopandas" if has_shapes else "pandas"):
        raise ImportError(f"to_frame needs {library}. Install it with: pip install {library}")
    members = np.arange(len(problem.elements)) if side else listed_sets(problem, result)
    ids = (problem.sets, problem.elements)[side].at(members)
    sheet = {**(element_sheet if side else set_sheet)(problem, result), "id": ids}
    if not has_shapes:
        import pandas

        return pandas.DataFrame(sheet)
    import geopandas

    from .maps.outputs import shapes_of

    shapes, crs = shapes_of(problem, side, members)
    return geopandas.GeoDataFrame(sheet, geometry=shapes, crs=crs)
