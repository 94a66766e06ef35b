"""Coasts, borders and lakes from Natural Earth, which is in the public domain."""

from importlib.resources import files
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Indices

STEPS_PER_DEGREE = 250  # as scripts/make_outlines.py packs them
DETAIL = 1500  # points closer than this part of the box's width are merged


class Rings(NamedTuple):
    points: Floats
    sizes: Indices


def outlines_in(low: Floats, high: Floats, are_lakes: bool = False) -> Rings:
    """The rings that meet a box of longitude and latitude, pressed into it."""
    with files(__package__).joinpath("outlines.npz").open("rb") as file, np.load(file) as packed:
        points = np.cumsum(packed["moves"], axis=1).T / STEPS_PER_DEGREE
        sizes, is_wanted = packed["sizes"], (packed["names"] == "") == are_lakes
    starts, ring = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    least, most = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    found, owners = [], []
    for turn in (-1, 0, 1):
        shift = np.array([360 * turn, 0])
        meets = is_wanted & ((least + shift < high) & (most + shift > low)).all(axis=1)
        found.append(np.clip(points[meets[ring]] + shift, low, high))
        owners.append(ring[meets[ring]] + turn * len(sizes))
    points, ring = np.concatenate(found), np.concatenate(owners)
    cells = np.c_[np.floor(points * DETAIL / (high - low).max()), ring]
    is_new = np.diff(cells, axis=0, prepend=np.inf).any(axis=1)
    return Rings(points[is_new], np.unique(ring[is_new], return_counts=True)[1])
