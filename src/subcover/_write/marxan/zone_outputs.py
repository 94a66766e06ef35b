"""The output files of Marxan with Zones, with version 4's names and headers."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from subcover._base.arrays import Floats, Indices, accurate_totals, totals
from subcover._base.tolerances import SUM_ERROR
from subcover._core.requirements import credit_for
from subcover._read.marxan.cells import settings
from subcover._read.marxan.zone_project import ZoneProject

from .folder import OutputFolder, without_signals
from .outputs import TOTALS, as_cell, quoted, write_matrix

OVERALL = (
    "Feature|Feature Name|Target|Total Amount|Contributing Amount Held|Occurrence Target |"
    "Occurrences Held|Target Met"
).split("|")
IN_ZONE = (
    "Target|Amount Held|Contributing Amount Held|Occurrence Target|Occurrences Held|Target Met"
).split("|")


def write_zone_runs(
    out: OutputFolder, project: ZoneProject, runs: Sequence[Indices], description: str
) -> None:
    """The first run is the best, and its file comes last."""
    files, ids = _Files(project), project.problem.sets.items
    best, each, met = map(out.form, ("SAVEBEST", "SAVERUN", "SAVETARGMET"))
    borders, names = out.form("SAVEZONECONNECTIVITYSUM"), files.names
    endings = {f"{number:05}": (layout, each) for number, layout in enumerate(runs, 1)}
    headers = [*OVERALL, *(f"{header} {name}" for name in names for header in IN_ZONE)]
    counted = [f"{name} {what}" for what in ("PuCount", "Cost") for name in names]
    last = ["Connection Strength", "Penalty", "Shortfall", "Missing_Values", "MPM"]
    out.write(
        "_sum",
        out.form("SAVESUMMARY"),
        [*quoted(["Run Number", "Score", "Cost", "Planning Units"]), *counted, *quoted(last)],
        (files.summary(number, layout) for number, layout in enumerate(runs, 1)),
    )
    counts = np.sum([layout[:, None] == np.arange(len(names)) for layout in runs], axis=0).tolist()
    out.write(
        "_ssoln",
        out.form("SAVESUMSOLN"),
        quoted(["planning unit", "number", *names]),
        [[id_, sum(own), *own] for id_, own in zip(ids, counts, strict=True)][::-1],
    )
    _write_matrices(out, ids, files.zoning.numbers, runs)
    out.write("_totalareas", out.form("SAVETOTALAREAS"), TOTALS, files.totals())
    out.write("_sen", min(out.form("SAVESCEN"), 1), (), [[without_signals(description)]])
    for ending, (layout, form) in (endings | {"best": (runs[0], best)}).items():
        out.write(
            f"_mv{ending}", met * bool(form), [*quoted(headers), "MPM"], files.targets_met(layout)
        )
        header = quoted(["Zone_Connectivity_Sum", *names])
        out.write(f"_zoneconnectivitysum{ending}", borders, header, files.lengths(layout))
        zones = zip(ids, np.array(files.zoning.numbers)[layout].tolist(), strict=True)
        out.write(
            "_best" if ending == "best" else f"_r{ending}", form, ["planning_unit", "zone"], zones
        )


def _write_matrices(
    out: OutputFolder, ids: Sequence[str], zones: Sequence[int], runs: Sequence[Indices]
) -> None:
    """Unlike Marxan's, they are headed by the bare ids."""

    def row(name: str, run: int, zone: int) -> list[Any]:
        return [f"{name}S{run + 1}", *(runs[run] == zone).astype(int).tolist()]

    numbers = range(len(runs))
    rows = (row(f"Z{zone}", run, at) for run in numbers for at, zone in enumerate(zones))
    write_matrix(out, "_solutionsmatrix", ids, rows)
    for at, zone in enumerate(zones):
        write_matrix(
            out, f"_solutionsmatrix_zone{zone}", ids, (row("", run, at) for run in numbers)
        )


def _figures(values: Sequence[float] | Floats) -> list[str]:
    return [f"{value:.6f}" for value in values]


class _Files:
    def __init__(self, project: ZoneProject) -> None:
        assert project.problem.zoning
        self.project, self.zoning = project, project.problem.zoning
        self.names = list(map(as_cell, self.zoning.names))
        self.count, self.level = (
            len(project.features.names),
            project.parameters.number("MISSLEVEL", 1),
        )

    def _held(self, layout: Indices) -> tuple[Floats, Floats]:
        """What stands against each target, in its shape, and what each zone contributes."""
        (unit, feature, amount), count = self.project.amounts, self.count
        zone, zones = layout[unit], len(self.names)
        counting = amount * self.project.contribution[np.arange(len(unit)), zone]
        overall = [accurate_totals(feature, one, count) for one in (counting, np.sign(counting))]
        own, occurrences, given = (
            accurate_totals(zone * count + feature, one, zones * count).reshape(zones, count)
            for one in (amount, np.sign(amount), counting)
        )
        return np.vstack([np.concatenate(overall), np.hstack([own, occurrences])]), given

    def _parts(self, held: Floats) -> Floats:
        """Overall and by zone: the least part of either of a feature's targets that is met."""
        parts = credit_for(held, self.project.targets * (1 - SUM_ERROR), True)
        return np.minimum(parts[:, : self.count], parts[:, self.count :])

    def targets_met(self, layout: Indices) -> Iterator[list[Any]]:
        features, targets, (held, given) = (
            self.project.features,
            self.project.targets,
            self._held(layout),
        )
        parts, whole = self._parts(held), held[1:].sum(axis=0)
        for at in reversed(range(self.count)):
            row: list[Any] = [features.numbering.ids[at], as_cell(features.names[at])]
            for zone, (needs, has) in enumerate(
                zip(targets[:, at :: self.count], held[:, at :: self.count], strict=True)
            ):
                amounts = (has[0], given[zone - 1, at]) if zone else (whole[at], has[0])
                verdict = "yes" if parts[zone, at] >= min(self.level, 1) else "no"
                row += [
                    *_figures([needs[0], *amounts]),
                    int(needs[1]),
                    int(has[1]),
                    verdict * bool(needs.any()),
                ]
            yield [*row, f"{parts[:, at].min():.6f}"]

    def summary(self, number: int, layout: Indices) -> list[Any]:
        zoning, held, zones = self.zoning, self._held(layout)[0], len(self.names)
        paid, connection = zoning.paid(layout), zoning.blm * zoning.boundary_length(layout)
        cost, parts = math.fsum(paid), self._parts(held)
        missing = self.project.targets - held
        return [
            number,
            *_figures([cost + connection, cost]),
            len(layout),
            *np.bincount(layout, minlength=zones).tolist(),
            *_figures(totals(layout, paid, zones)),
            *_figures([connection, 0, missing[missing > SUM_ERROR * self.project.targets].sum()]),
            np.count_nonzero(parts.min(axis=0) < min(self.level, 1)),
            f"{parts.min():.6f}",
        ]

    def totals(self) -> Iterator[tuple[Any, ...]]:
        """As in MarZone, reserved and excluded go by a status of 2 and 3, and not by locks."""
        (unit, feature, amount), count = self.project.amounts, self.count
        status = settings(self.project.units, "status")[unit]
        parts = (np.ones(len(unit), bool), status == 2, status == 3)
        columns = (
            self.project.features.numbering.ids,
            np.arange(count),
            *(accurate_totals(feature, amount * part, count) for part in parts),
            self.project.targets[0, :count],
            *(np.bincount(feature[part & (amount > 0)], minlength=count) for part in parts),
            self.project.targets[0, count:].astype(np.int64),
        )
        yield from zip(*(column.tolist() for column in columns), strict=True)

    def lengths(self, layout: Indices) -> Iterator[list[Any]]:
        """The diagonal has only a zone's self lengths, and not the edges inside it."""
        first, second, length, _ = self.zoning.borders
        table = np.zeros((len(self.names),) * 2)
        np.add.at(table, (layout[first], layout[second]), length)
        table = table + table.T
        np.fill_diagonal(table, totals(layout, self.zoning.rim, len(table)))
        for name, row in zip(quoted(self.names), table, strict=True):
            yield [name, *_figures(row)]
