"""What is said of tagged lines: those that are not used, with their lengths, and the ferries."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from subcover._base.arrays import Floats, Mask
from subcover._base.errors import show
from subcover._base.remarks import Remarks
from subcover._present.numbers import counted

from ..travel import CLASSES, SPEEDS, Travel
from .lines import Lines
from .tags import members

# OpenStreetMap has these, and they are no roads for the public. Any other name is in doubt.
NO_ROADS = frozenset(
    "abandoned bus_guideway bus_stop busway construction corridor disused elevator emergency_bay "
    "escape no planned platform proposed raceway razed rest_area services via_ferrata".split()
)


def tell_unused(
    lines: Lines, is_near: Mask, travel: Travel, place: str, is_extract: bool, remarks: Remarks
) -> None:
    if not lines.tags:
        return
    is_unused = is_near & ~lines.speeds.any(axis=1)
    metres = lines.metres_of(is_unused)
    is_closed = lines.is_of_used_class[is_unused]
    classes = lines.tags.classes.filter(is_unused).fill_null("")
    by_class = _by_class(classes.filter(~is_closed), metres[~is_closed])
    parts = [_listed(by_class)] if by_class else []
    if is_closed.any():
        parts.append(f"{_length(metres[is_closed].sum())} that tags such as access close")
    if parts:
        remedy = " To open a class, give --speeds CLASS=SPEED." if by_class else ""
        remarks.note(f"Not used {travel} in {place}: {'; and '.join(parts)}.{remedy}")
    known = {"", *CLASSES, *NO_ROADS, *travel.speeds}
    unknown = {text: size for text, size in by_class.items() if not {*members(text)} <= known}
    if unknown and not is_extract:  # in which there are always a few, and none is the user's
        remarks.warn(
            f"{place} has classes of road that are not known, and so are not used: "
            f"{_listed(unknown)}. Give each a speed with --speeds CLASS=SPEED, or 0 to close it."
        )
    if cut := int((is_near & lines.tags.are_cut_short).sum()):
        remarks.warn(
            f"{place}: the other_tags of {counted(cut, 'line')} are cut short, as in a shapefile, "
            "so speed limits, one-way streets and closures may be missing. Give the extract "
            "itself, or save the layer from it as a GeoPackage."
        )


def tell_ferries(
    lines: Lines, is_used: Mask, travel: Travel, is_timed: bool, remarks: Remarks
) -> None:
    if (is_ferry := is_used & lines.is_ferry).any():
        usual = travel.speeds.get("ferry", SPEEDS[travel.mode]["ferry"])
        pace = f", with no wait, in the tagged duration or else at {usual:.4g} km/h"
        remarks.assume(
            f"Ferries are taken, on {_length(lines.metres_of(is_ferry).sum())} of routes"
            f"{pace if is_timed else ''}. To leave them out, give --speeds ferry=0."
        )


def _by_class(classes: pl.Series, metres: Floats) -> dict[str, float]:
    table = pl.DataFrame({"name": classes, "metres": np.asarray(metres, float)})
    return dict(table.group_by("name").sum().sort("metres", "name", descending=True).iter_rows())


def _listed(by_class: Mapping[str, float]) -> str:
    names = {text: show("+".join(members(text))) if text else "no class" for text in by_class}
    return ", ".join(f"{names[text]} {_length(size)}" for text, size in by_class.items())


def _length(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 1000 else f"{metres:,.0f} m"
