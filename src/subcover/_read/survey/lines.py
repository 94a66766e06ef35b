"""Files in which each line lists one set's elements."""

from dataclasses import replace

import numpy as np
import polars as pl

from subcover._base.size_limits import PAIRS

from ..cells.grid import Grid


def read_lines(text: bytes) -> Grid:
    """The sets are numbered from 1. An empty line is a set with no elements."""
    lines = pl.Series(text.decode().rstrip().split("\n")).str.extract_all(r"[^\s,;]+")
    sizes = lines.list.len().to_numpy().astype(np.int64)
    PAIRS.check(int(sizes.sum()), "the file has")
    sets = np.append(np.arange(len(sizes)), np.repeat(np.arange(len(sizes)), sizes)) + 1
    elements = pl.concat(
        [pl.Series([""]).gather(np.zeros(len(sizes), int)), lines.filter(sizes > 0).explode()]
    )
    return replace(
        Grid.of(["set", "element"], [pl.Series(sets), elements], 1), origins=sets - 1, is_exact=True
    )
