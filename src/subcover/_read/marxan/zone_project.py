"""A Marxan with Zones project as a problem: the least `Cost + Connection` with every target met."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Floats, Indices, accurate_totals, row_starts
from subcover._base.errors import InputError, show_some
from subcover._base.findings import option
from subcover._base.ids import Ids
from subcover._core.cost_term import Term
from subcover._core.incidence import Incidence
from subcover._core.requirements import Requirements
from subcover._core.zone_instance import Borders
from subcover._present.numbers import counted
from subcover._problem.checking import checked_data, in_zones
from subcover._problem.data import ProblemData
from subcover._problem.wording import Wording
from subcover._problem.zones import check_zone_size
from subcover._problem.zoning import Zoning

from ..tables.table import Table
from .cells import Numbering, by_name, by_position, settings
from .features import Features, read_features
from .parameters import Parameters
from .project import element_names, read_boundary, refuse_other_problems, unit_positions
from .zone_files import Amounts, ZoneFiles, last_of


@dataclass(frozen=True, eq=False)
class ZoneProject:
    parameters: Parameters
    problem: ProblemData
    units: Table
    features: Features
    amounts: Amounts  # of every feature, also those with no target
    contribution: Floats  # by row of the amounts, and zone
    targets: Floats  # overall, and then by zone: each feature's amount and then its occurrences


def read_zone_project(
    parameters: Parameters, encoding: str | None, has_own_blm: bool = False
) -> ZoneProject:
    _refuse_other_problems(parameters)
    files, remarks = ZoneFiles(parameters, encoding), parameters.remarks
    units = by_name(files.grid("PUNAME"), "id")
    numbering = Numbering(units, "planning unit")
    blocks = files.grid("BLOCKDEFNAME") if "BLOCKDEFNAME" in parameters else None
    features = read_features(files.grid("SPECNAME"), blocks, remarks)
    amounts, count = _amounts(files, numbering, features.numbering), len(features.numbering)
    check_zone_size(len(files.names), len(numbering), len(amounts.amount))
    totals = accurate_totals(amounts.feature, amounts.amount, count)
    overall = np.where(np.isnan(features.shares), features.amounts, features.shares * totals)
    needs, shares = files.targets(features.numbering, totals, amounts)
    needs = np.vstack([np.append(overall, features.occurrences), needs])
    shares = np.vstack([np.append(features.shares, np.full(count, np.nan)), shares])
    contribution = files.contributions(numbering, features.numbering, amounts)
    kept, ids = np.flatnonzero(needs.any(axis=0)), list(map(str, features.numbering.ids.tolist()))
    names = [*ids, *(f"{id_} occurrences" for id_ in ids)]
    sets, elements = (
        Ids(map(str, numbering.ids.tolist()), "planning unit"),
        Ids([names[at] for at in kept], "feature"),
    )
    pairs, parts = _pairs(amounts, contribution, kept, (len(sets), count))
    lengths = _lengths(files, numbering, has_own_blm)
    none = np.zeros(0, np.int32)
    zoning = Zoning(
        names=files.names,
        numbers=files.zones.ids.tolist(),
        costs=files.costs(units),
        contribution=parts,
        requirement=needs[1:, kept],
        shares=shares[1:, kept],
        allowed=files.allowed(numbering),
        borders=Borders(none, none, np.zeros(0), files.weights(bool(lengths))),
        rim=np.zeros(len(sets)),
        pays_rim=np.ones(len(files.names), bool),
        blm=parameters.number("BLM", 1),
    )
    zoning = replace(zoning.with_lengths(lengths), pays_rim=zoning.pays_rim)
    _remark(
        files, units, features, [ids[at] for at in np.setdiff1d(np.arange(count), kept % count)]
    )
    own = Requirements(needs[0, kept], np.where(needs[0, kept] > 0, shares[0, kept], 0))
    problem = checked_data(
        sets, elements, pairs, [], requirement=own, positions=unit_positions(units, len(elements))
    )
    wording = Wording("planning unit", "feature", element_names=element_names(features, elements))
    problem = in_zones(replace(problem, wording=wording), zoning).with_remarks(remarks)
    return ZoneProject(parameters, problem, units, features, amounts, contribution, needs)


def _refuse_other_problems(parameters: Parameters) -> None:
    """Every fault of the parameter file is told at once."""
    refuse_other_problems(parameters)
    faults = [
        parameters.error(key, f"which asks for {what}. That does not go with zones: set it to 0.")
        for key, what in (("COSTTHRESH", "a budget"), ("ASYMMETRICCONNECTIVITY", "directed edges"))
        if parameters.number(key)
    ]
    for key in parameters.file_keys:
        try:
            parameters.required_file(key)
        except InputError as error:
            faults.append(error)
    if faults:
        raise InputError(" ".join(map(str, faults)))


def _amounts(files: ZoneFiles, units: Numbering, features: Numbering) -> Amounts:
    table = by_position(files.grid("PUVSPRNAME"), ["feature", "unit", "amount"])
    unit, feature = units.find(table, "unit"), features.find(table, "feature")
    if repeats := len(unit) - len(rows := last_of(unit, feature)):
        files.remarks.warn(
            f"{table.place}: {counted(repeats, 'row')} repeat a feature and unit, and the last "
            "counts, as in MarZone. Keep one row for each."
        )
    return Amounts(unit[rows], feature[rows], table.numbers("amount")[rows])


def _pairs(
    amounts: Amounts, contribution: Floats, kept: Indices, shape: tuple[int, int]
) -> tuple[Incidence, Floats]:
    """An occurrence is an amount of 1, which counts in full in any zone that contributes."""
    element = np.full(2 * shape[1], -1)
    element[kept] = np.arange(len(kept))
    element = element[np.append(amounts.feature, amounts.feature + shape[1])]
    unit, amount = np.tile(amounts.unit, 2), np.append(amounts.amount, np.sign(amounts.amount))
    rows = np.flatnonzero((element >= 0) & (amount > 0))
    rows = rows[np.argsort(unit[rows], kind="stable")]
    layout = element[rows].astype(np.int32), row_starts(unit[rows], shape[0]).astype(np.int32)
    by_set = csr_array((amount[rows], *layout), (shape[0], len(kept)))
    return Incidence(by_set), np.vstack([contribution, contribution > 0])[rows]


def _lengths(files: ZoneFiles, units: Numbering, has_own_blm: bool) -> list[Term]:
    if "BOUNDNAME" not in files.parameters:
        return []
    if (blm := files.parameters.number("BLM", 1)) != 1 and not has_own_blm:
        files.differs(
            f"The boundary is weighted by BLM {blm:g}{', so it costs nothing' * (not blm)}",
            "BLM was ignored, as if it were 1",
            "For a project of that version set BLM to 1",
            option("Weight it as version 2 did", blm=1),
            option("Leave it so", blm=f"{blm:.15g}"),
        )
    statuses = np.zeros(len(units), np.int64)
    return read_boundary(files.grid("BOUNDNAME"), units, statuses, False, files.remarks)


def _remark(files: ZoneFiles, units: Table, features: Features, idle: list[str]) -> None:
    remarks = files.remarks
    if frozen := np.count_nonzero(settings(units, "status") > 1):
        files.differs(
            f"{units.place}: the status of {counted(int(frozen), 'unit')} is ignored",
            "it froze them in a random zone",
            "Lock them in a PULOCKNAME file",
        )
    has_share = ~np.isnan(features.shares)
    if has_share.any() and features.amounts[~has_share].any():
        remarks.note(
            "Some features have a prop and others a target. Both count; MarZone 4 drops the latter."
        )
    remarks.note(
        f"A Marxan with Zones project of {counted(len(units.grid), 'planning unit')}, "
        f"{counted(len(has_share), 'feature')} and {len(files.names)} zones."
    )
    if idle:
        remarks.note(f"{counted(len(idle), 'feature')} with nothing to reach: {show_some(idle)}.")
    remarks.assume("The penalty factors are not used, so every feature counts the same.")
