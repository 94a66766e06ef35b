"""An integer program in numbers that HiGHS's tolerances can tell apart.

On badly scaled rows its presolve has called a start optimal that was not. So each row is rounded
to a grid, in the direction that loses no selection. One that this lets in is cut off afterwards.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from subcover._base.tolerances import HIGHS_GRID

from ..relaxation.program import Program

COARSE_GRID = 2.0**-10  # rows on this grid are safe under HiGHS's default tolerances


def on_grid(program: Program, is_whole: bool) -> tuple[Program, bool]:
    """The relaxed program, and whether its rows are all coarse.

    `is_whole` says that every column is 0 or 1 in a selection, so that a floor can be rounded up.
    """
    matrix, rows = program.matrix, program.matrix.indices
    largest = np.zeros(len(program.floor))
    np.maximum.at(largest, rows, np.abs(matrix.data))
    top = 2.0 ** np.ceil(np.log2(np.where(largest > 0, largest, 1)))
    values = np.ceil(matrix.data / top[rows] / HIGHS_GRID) * HIGHS_GRID
    floor = np.floor(program.floor / top / HIGHS_GRID) * HIGHS_GRID
    is_fine = np.bincount(rows, values % COARSE_GRID != 0, len(floor)) > 0
    scale = np.where(is_fine, 1 / COARSE_GRID, np.clip(top, 1, 1 / COARSE_GRID))
    if is_whole:
        floor = np.where(is_fine, floor, np.ceil(floor / COARSE_GRID) * COARSE_GRID)
    scaled = csc_array((values * scale[rows], rows.copy(), matrix.indptr.copy()), matrix.shape)
    scaled.eliminate_zeros()
    return replace(program, matrix=scaled, floor=floor * scale), not is_fine.any()
