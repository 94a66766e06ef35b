"""The tables of a Marxan with Zones project that say what each zone costs, counts and needs.

They mean what they do in version 4. Where version 2 would differ, a warning says so.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask
from subcover._base.errors import InputError, show, show_some
from subcover._base.findings import Finding, Remedy
from subcover._base.tolerances import LARGEST_NUMBER, SUM_ERROR
from subcover._present.numbers import counted
from subcover._problem.zones import MOST_ZONES

from ..cells.grid import Grid
from ..tables.table import Table
from .cells import Numbering, by_position, read_cells, whole_numbers
from .parameters import Parameters

CONTRIBUTIONS = {
    "ZONECONTRIBNAME": ("zone", "feature", "fraction"),
    "ZONECONTRIB2NAME": ("zone", "fraction"),
    "ZONECONTRIB3NAME": ("zone", "unit", "feature", "fraction"),
}


class Amounts(NamedTuple):
    """The rows of the amounts file, by unit and then by feature. Some may be 0."""

    unit: Indices
    feature: Indices
    amount: Floats


def last_of(*keys: Indices) -> Indices:
    """The last row of each combination, in the order of the keys."""
    order = np.lexsort(keys[::-1])
    is_last = np.any([np.diff(key[order], append=-1) != 0 for key in keys], axis=0)
    return order[is_last]


class ZoneFiles:
    def __init__(self, parameters: Parameters, encoding: str | None) -> None:
        self.parameters, self.remarks, self.encoding = parameters, parameters.remarks, encoding
        self.zones, self.names = self._named("ZONESNAME", "zone", ("available", "reserved"))
        if not 2 <= len(self.names) <= MOST_ZONES:
            raise InputError(
                f"{self.zones.place} has {counted(len(self.names), 'zone')}. Give 2 to"
                f" {MOST_ZONES}."
            )

    def grid(self, key: str) -> Grid:
        return read_cells(self.parameters.required_file(key), self.encoding, self.remarks)

    def table(self, key: str, *roles: str) -> Table | None:
        return by_position(self.grid(key), roles) if key in self.parameters else None

    def differs(self, now: str, before: str, advice: str, *remedies: Remedy) -> None:
        text = f"{now}, as in MarZone 4. In version 2 {before}. {advice}."
        self.remarks.doubt(Finding("doubt", text, remedies=remedies))

    def _named(self, key: str, noun: str, usual: Sequence[str]) -> tuple[Numbering, list[str]]:
        if (table := self.table(key, "id", "name")) is None:
            return Numbering.from_one(len(usual), noun, f"the project, which has no {key}"), [
                *usual
            ]
        labels = table.labels("name")
        names = [labels.texts[at] for at in labels.codes]
        is_repeat = [name in names[:at] for at, name in enumerate(names)]
        table.refuse(np.array(is_repeat, bool), "name", "stands in an earlier row too. Rename one.")
        numbering = Numbering(table, noun)
        for at in np.flatnonzero((numbering.ids < 1) | (numbering.ids > len(names)))[:1]:
            complaint = (
                f"leaves a gap in the {noun} ids, which MarZone 2 refuses. To run it there, number"
                " them from 1."
            )
            self.remarks.warn(str(table.error(at, "id", complaint)))
        return numbering, names

    def costs(self, units: Table) -> Floats:
        kinds, names = self._named("COSTSNAME", "cost", ("cost",))
        if absent := [name for name in names if name.casefold() not in units]:
            self.differs(
                f"{units.place} has no column for the cost {show_some(absent)}, so it is 1 in each"
                " unit",
                "it was 0",
                "Add the column",
            )
        used = {"id", "status", "xloc", "yloc", *map(str.casefold, names)}
        if spare := [one for one in units.grid.headers if one not in used]:
            self.remarks.assume(
                f"These columns of {units.place} are no named cost: {show_some(spare)}."
            )
        factors = np.ones((len(self.names), len(names)))
        if table := self.table("ZONECOSTNAME", "zone", "cost", "multiplier"):
            factors[:] = 0
            factors[self.zones.find(table, "zone"), kinds.find(table, "cost")] = table.numbers(
                "multiplier"
            )
        else:
            self.differs(
                "With no ZONECOSTNAME every zone pays every cost",
                "only zone 2 paid, and only the first cost",
                "Give that file",
            )
        costs = np.zeros((len(units.grid), len(self.names)))
        for name, factor in zip(map(str.casefold, names), factors.T, strict=True):
            costs += np.outer(units.numbers(name) if name in units else np.ones(len(costs)), factor)
        return costs

    def weights(self, has_boundary: bool) -> Floats:
        weights = np.ones((len(self.names),) * 2)
        if table := self.table("ZONEBOUNDCOSTNAME", "first", "second", "weight"):
            values, weights[:] = table.readable("weight"), 0
            table.refuse(
                ~(np.abs(values) <= LARGEST_NUMBER), "weight", "is not a number. Correct it."
            )
            ends = np.sort(
                [self.zones.find(table, "first"), self.zones.find(table, "second")], axis=0
            )
            weights[ends[0], ends[1]] = weights[ends[1], ends[0]] = values
        elif has_boundary:
            self.differs(
                "With no ZONEBOUNDCOSTNAME every edge costs the same in any zones, so the boundary "
                "shapes nothing",
                "it was paid only beside zone 1",
                "Give that file",
            )
        return weights

    def contributions(self, units: Numbering, features: Numbering, amounts: Amounts) -> Floats:
        """By row of the amounts, and zone."""
        keys = [key for key in CONTRIBUTIONS if key in self.parameters]
        if len(keys) > 1:
            raise self.parameters.error(keys[1], f"but there is {keys[0]} too. Keep one of them.")
        table = self.table(keys[0], *CONTRIBUTIONS[keys[0]]) if keys else None
        if table is None or not len(table.grid):
            text = (
                "No contributions are given, so every zone counts in full, also"
                f" {show(self.names[0])}"
            )
            if "ZONESNAME" in self.parameters:
                self.remarks.warn(f"{text}. Give them in a ZONECONTRIB2NAME file.")
            else:
                self.differs(text, "that zone counted for nothing", "Give a ZONECONTRIB2NAME file")
            return np.ones((len(amounts.unit), len(self.names)))
        given, own = np.zeros(len(table.grid), np.int64), np.zeros(len(amounts.unit), np.int64)
        for role, numbering, column in (
            ("unit", units, amounts.unit),
            ("feature", features, amounts.feature),
        ):
            if role in table:
                given, own = (
                    given * len(numbering) + numbering.find(table, role),
                    own * len(numbering) + column,
                )
        known, row = np.unique(np.append(given, own), return_inverse=True)
        parts = np.zeros((len(known), len(self.names)))
        parts[row[: len(given)], self.zones.find(table, "zone")] = table.numbers("fraction")
        return parts[row[len(given) :]]

    def targets(
        self, features: Numbering, totals: Floats, amounts: Amounts
    ) -> tuple[Floats, Floats]:
        """By zone: each feature's amount and then its occurrences, and any shares."""
        count = len(features)
        needs, rows = (
            np.zeros((len(self.names), 2 * count)),
            np.bincount(amounts.feature, minlength=count),
        )
        shares = np.full_like(needs, np.nan)
        for key, roles in (("ZONETARGETNAME", ["zone", "feature"]), ("ZONETARGET2NAME", ["zone"])):
            if key not in self.parameters:
                continue
            grid = self.grid(key)
            has_types = len(grid.columns) > len(roles) + 1
            table = by_position(grid, [*roles, "target", *["type"] * has_types])
            kind = (
                whole_numbers(table, "type") if has_types else np.zeros(len(table.grid), np.int64)
            )
            zone, value = self.zones.find(table, "zone"), table.numbers("target")
            if has_types:
                table.refuse(
                    (kind < 0) | (kind > 3), "type", "is no type of target. Use 0, 1, 2 or 3."
                )
                table.refuse((kind % 2 == 1) & (value > 1), "target", "is no share. Use 0 to 1.")
            else:
                self.remarks.warn(
                    f"{table.place} has no column of types, so its targets are amounts, as in "
                    "MarZone 2. Add the column, which version 4 needs."
                )
            if "feature" in table:
                feature = features.find(table, "feature")
            else:
                feature = np.tile(np.arange(count), len(zone))
                zone, value, kind = zone.repeat(count), value.repeat(count), kind.repeat(count)
            target = value * np.choose(kind, [1, totals[feature], 1, rows[feature]])
            place = zone, feature + count * (kind > 1)
            needs[place] = np.where(kind > 1, np.ceil(target * (1 - SUM_ERROR)), target)
            shares[place] = np.where(kind == 1, value, np.nan)
        if needs[:, count + amounts.feature[amounts.amount == 0]].any():
            self.differs(
                "An amount of 0 is no occurrence in a zone", "it was one", "Delete the rows with 0"
            )
        return needs, shares

    def allowed(self, units: Numbering) -> Mask:
        allowed = np.ones((len(units), len(self.names)), bool)
        locks, choices = (self.table(key, "unit", "zone") for key in ("PULOCKNAME", "PUZONENAME"))
        if locks:
            is_blank = np.isnan(locks.readable("zone"))
            remedy = (
                f"Give a zone's id, or delete the row to leave the unit free ({is_blank.sum():,}"
                " such in all)."
            )
            locks.refuse(is_blank, "zone", f"is no zone. {remedy}")
        locked = units.find(locks, "unit") if locks else np.zeros(0, np.int64)
        if choices:
            unit = units.find(choices, "unit")
            allowed[unit] = False
            allowed[unit, self.zones.find(choices, "zone")] = True
            choices.refuse(
                (np.bincount(unit)[unit] == 1) & ~np.isin(unit, locked),
                "unit",
                "is allowed just one zone. Add another, or move the row to the PULOCKNAME file.",
            )
        if locks:
            allowed[locked] = self.zones.find(locks, "zone")[:, None] == np.arange(len(self.names))
        return allowed
