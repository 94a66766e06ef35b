"""Marxan's output files, with the names, headers and order that its GIS front ends read back."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ..._model.arrays import Floats, Indices, Mask
from ..._model.costs.boundary import BoundaryTerm
from ..._model.errors import InputError
from ..._model.requirements import credit_for
from ..._model.tolerances import SUM_ERROR
from ..destination import replace_file
from ..sheets import guarded
from .parameters import Parameters
from .project import Project

EXTENSIONS = {1: ".dat", 2: ".txt", 3: ".csv"}
SAVE_KEYS = (
    "SAVEBEST",
    "SAVERUN",
    "SAVETARGMET",
    "SAVESUMMARY",
    "SAVESUMSOLN",
    "SAVESOLUTIONSMATRIX",
    "SAVESCEN",
)
MOST_RUNS = 1000
_OURS = (
    r"_(?:best|ssoln|sum|mvbest|solutionsmatrix|r\d{5}|mv\d{5})\.(?:dat|txt|csv)|_(?:log|sen)\.dat"
)
# The front ends search the log for these, so neither a name nor a message may hold one.
_SIGNALS = re.compile(r"(The) (End)|(Aborting) (Program)|(species) (cannot meet)", re.IGNORECASE)
SUMMARY = (
    "Run_Number Score Cost Planning_Units Connectivity Connectivity_Total Connectivity_In "
    "Connectivity_Edge Connectivity_Out Connectivity_In_Fraction Penalty Shortfall "
    "Missing_Values MPM"
).split()
TARGETS_MET = (
    "Conservation Feature|Feature Name|Target|Amount Held|Occurrence Target |Occurrences Held|"
    "Separation Target |Separation Achieved|Target Met|MPM"
).split("|")


def without_signals(text: str) -> str:
    return _SIGNALS.sub(lambda found: "_".join(filter(None, found.groups())), text)


class OutputFolder:
    """Every file is a scenario's name and a known ending, directly inside the folder."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters, self.folder, self._log = parameters, parameters.directory("OUTPUTDIR"), ""
        given = parameters.text("SCENNAME", "temp")
        self.scenario = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", given)[:150]
        if self.scenario != given:
            parameters.remarks.note(
                f"SCENNAME is no plain file name, so the files start with {self.scenario}."
            )
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            # A front end would take an earlier run's files for this run's.
            for path in self.folder.iterdir():
                if re.fullmatch(f"{re.escape(self.scenario)}(?:{_OURS})", path.name):
                    path.unlink()
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot be written ({error.strerror}). Correct OUTPUTDIR."
            ) from None

    def form(self, key: str) -> int:
        """0 for no file, and otherwise a key of EXTENSIONS."""
        if (form := self.parameters.number(key)) not in (0, *EXTENSIONS):
            raise self.parameters.error(key, "which is no format. Use 0, 1, 2 or 3.")
        return int(form)

    def path(self, ending: str) -> Path:
        return self.folder / f"{self.scenario}{ending}"

    def log(self, text: str, signal: str = "") -> None:
        self._log += "".join(f"{line}\n" for line in (without_signals(text), signal) if line)
        if self.parameters.text("SAVELOG", "0") != "0":
            replace_file(self.path("_log.dat"), self._log.encode(errors="backslashreplace"))

    def touch_best(self) -> None:
        """The log's last word must follow the best run's file, which must still be the newest."""
        if form := self.form("SAVEBEST"):
            self.path("_best" + EXTENSIONS[form]).touch()

    def write(
        self, ending: str, form: int, header: Sequence[str], rows: Iterable[Sequence[Any]]
    ) -> None:
        if form:
            separator = "\t" if form == 1 else ","
            lines = (
                separator.join(map(str, row)) + "\n"
                for row in chain([header] if header else [], rows)
            )
            replace_file(
                self.path(ending + EXTENSIONS[form]),
                "".join(lines).encode(errors="backslashreplace"),
            )


def run_count(parameters: Parameters) -> int:
    if (count := int(parameters.number("NUMREPS", 1))) > MOST_RUNS:
        raise parameters.error("NUMREPS", f"which is too many. Use at most {MOST_RUNS:,}.")
    return max(count, 1)


def write_runs(out: OutputFolder, project: Project, runs: Sequence[Mask], description: str) -> None:
    """The first run is the best. Its file comes last, since CLUZ starts reading once it exists."""
    ids, best, each = project.problem.sets.items, out.form("SAVEBEST"), out.form("SAVERUN")
    met = out.form("SAVETARGMET")
    for number, chosen in enumerate(runs, 1):
        out.write(
            f"_mv{number:05}",
            met * bool(each),
            _quoted(TARGETS_MET),
            _targets_met(project, chosen) if met and each else (),
        )
        _write_solution(out, f"_r{number:05}", each, ids, chosen)
    out.write("_mvbest", met * bool(best), _quoted(TARGETS_MET), _targets_met(project, runs[0]))
    summary = (_summary(project, number, chosen) for number, chosen in enumerate(runs, 1))
    out.write("_sum", out.form("SAVESUMMARY"), _quoted(SUMMARY), summary)
    form, counts = out.form("SAVESUMSOLN"), np.sum(runs, axis=0).tolist()
    out.write(
        "_ssoln",
        form,
        _quoted(["planning_unit", "number"] * (form > 1)),
        zip(ids[::-1], counts[::-1], strict=True),
    )
    matrix = ([f"S{number}", *chosen.astype(int).tolist()] for number, chosen in enumerate(runs, 1))
    out.write(
        "_solutionsmatrix",
        out.form("SAVESOLUTIONSMATRIX"),
        ["SolutionsMatrix", *(f"P{id_}" for id_ in ids)],
        matrix,
    )
    out.write("_sen", min(out.form("SAVESCEN"), 1), (), [[without_signals(description)]])
    _write_solution(out, "_best", best, ids, runs[0])


def _quoted(headers: Sequence[str]) -> list[str]:
    return [f'"{header}"' for header in headers]


def _write_solution(
    out: OutputFolder, ending: str, form: int, ids: Sequence[str], chosen: Mask
) -> None:
    field = _as_cell(out.parameters.text("BESTFIELDNAME", "SOLUTION"))
    header = {2: _quoted(["planning_unit", "solution"]), 3: ["PUID", field]}.get(form, [])
    rows: Iterable[Sequence[Any]] = zip(ids, chosen.astype(int).tolist(), strict=True)
    if form == 1:
        rows = ([id_ if is_chosen else f"{id_},0"] for id_, is_chosen in rows)
    out.write(ending, form, header, rows)


def _as_cell(name: str) -> str:
    """Names go unquoted, and the front ends count the separators."""
    return guarded(re.sub(r'[,\t\r\n"]', " ", name))


def _achieved(project: Project, chosen: Mask) -> tuple[Floats, Indices, Floats]:
    """Each feature's amount and occurrences, and the least part of either target that they make."""
    held, counts = project.amounts.held(chosen), project.amounts.counts(chosen)
    parts = credit_for(held, project.targets * (1 - SUM_ERROR), True)
    return held, counts, np.minimum(parts, credit_for(counts, project.features.occurrences, True))


def _targets_met(project: Project, chosen: Mask) -> list[list[Any]]:
    features, level = project.features, project.parameters.number("MISSLEVEL", 1)
    columns = (
        features.numbering.ids,
        features.names,
        project.targets,
        features.occurrences,
        *_achieved(project, chosen),
    )
    return [
        [
            id_,
            _as_cell(name),
            f"{target:.6f}",
            f"{held:.6f}",
            int(occurrences),
            count,
            0,
            0,
            ("yes" if part >= level else "no") if target or occurrences else "",
            f"{part:.6f}",
        ]
        for id_, name, target, occurrences, held, count, part in zip(*columns, strict=True)
    ][::-1]


def _summary(project: Project, number: int, chosen: Mask) -> list[Any]:
    terms = project.problem.cost_by_term(chosen)
    total = math.fsum(float(term.weights.sum()) for term in project.lengths)
    edge = math.fsum(term.value(chosen) for term in project.lengths)
    inside = math.fsum(
        term.weights[chosen[term.sets] & chosen[term.other_ends]].sum()
        for term in project.lengths
        if isinstance(term, BoundaryTerm)
    )
    held, counts, parts = _achieved(project, chosen)
    missing = np.append(project.targets - held, project.features.occurrences - counts)
    shortfall = missing[(missing > 0) & np.tile(parts < 1, 2)].sum()
    lengths = (
        edge,
        total,
        inside,
        edge,
        max(total - inside - edge, 0),
        inside / total if total else 0,
    )
    below = np.count_nonzero(parts < project.parameters.number("MISSLEVEL", 1))
    before, after = (math.fsum(terms.values()), terms["cost"]), (*lengths, 0, shortfall)
    return [
        number,
        *(f"{one:.6f}" for one in before),
        int(chosen.sum()),
        *(f"{one:.6f}" for one in after),
        below,
        f"{parts.min():.6f}",
    ]
