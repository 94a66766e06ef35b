"""The public `Problem`: the ways to state one. All else works on its `ProblemData`."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, Literal, Self, TypeVar

import numpy as np
from scipy.sparse import csr_array, issparse

from subcover._base.arrays import Array, owners
from subcover._base.errors import InputError, InputWarning, show
from subcover._base.ids import Ids
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._base.values import listed, numbers, one_of, widened
from subcover._core.cost_term import Cost, Numbers
from subcover._core.incidence import Incidence
from subcover._geo.distances import Coordinates, Radius, check_radius
from subcover._geo.positions import Positions, check_points

from .checking import checked_data
from .data import ProblemData
from .group_targets import GroupTarget
from .limits import Limit
from .patches import Patches
from .wording import Wording


class Problem:
    """Choose sets of least cost that cover a share of the elements' profit.

    Args:
        sets: Each set's id and the elements that it holds, or a mapping of those to amounts. Ids
            are any hashable objects.
        cost: Cost terms, added with `+` or in a list. With none, every set costs 1.
        target: The share of the total profit to cover, such as `0.9` or `"90%"`.
        requirement: How many chosen sets an element needs, or what amount, or a share of its total
            such as `"30%"`: one for all, or a mapping in which the elements not named need 1.
            With `"up to 2"`, an element that fewer sets hold needs just those.
        profit: What covering an element earns, given likewise.
        elements: Further elements that count in the total although no set holds them. So do the
            keys of `requirement` and `profit`.
        forced: Sets that must be chosen.
        forbidden: Sets that may not be chosen.
        partial_credit: Whether an element earns its profit in proportion until it is covered.
        limits: Bounds on the chosen sets, each a `Limit`.
        group_targets: Shares to cover of some elements' own profit, each a `GroupTarget`.
        capacity: How much profit a set can serve: one figure for all, or a mapping in which the
            sets not named have no limit. An element's profit may then be split among sets.
        patches: Which sets are neighbours, and rules on the pieces that the chosen ones form.
        zones: Each set goes into one of them. By name, each has `costs`, a `contribution` to the
            requirements, and `requirements` of its own, as in a problem file.
        zone_boundaries: `{"edges": [(set, set, length)], "weights": [(zone, zone, weight)]}`.
        allowed_zones: For some sets, the zones that they may be in.
        positions: For the map: `{"geographic": bool, "sets": {id: (x, y)}, "elements": {...}}`.
    """

    def __init__(
        self,
        sets: Mapping[Any, Iterable[Hashable]],
        cost: Cost | Sequence[Cost] | None = None,
        *,
        target: float | str = 1.0,
        requirement: float | str | Numbers | Mapping[Any, float | str] = 1,
        profit: float | Numbers = 1.0,
        elements: Iterable[Hashable] = (),
        forced: Iterable[Hashable] = (),
        forbidden: Iterable[Hashable] = (),
        positions: Mapping[str, Any] | None = None,
        partial_credit: bool = False,
        limits: Iterable[Limit] = (),
        group_targets: Iterable[GroupTarget] = (),
        capacity: float | Numbers | None = None,
        patches: Patches | None = None,
        zones: Mapping[str, Mapping[str, Any]] | None = None,
        zone_boundaries: Mapping[str, Any] | None = None,
        allowed_zones: Mapping[Any, Iterable[str]] | None = None,
    ) -> None:
        if not isinstance(sets, Mapping):
            raise InputError(
                f"'sets' is {show(sets)}. Give a mapping of each set's id to its elements, "
                "or use Problem.from_matrix."
            )
        members: list[Any] = [
            held if isinstance(held, Mapping) else listed(held, f"set {show(id_)}")
            for id_, held in sets.items()
        ]
        held = list(chain.from_iterable(members))
        named = [given.keys() for given in (profit, requirement) if hasattr(given, "keys")]
        try:
            element_ids = dict.fromkeys(chain(listed(elements, "'elements'"), held, *named))
        except TypeError as error:
            raise InputError(f"an element is not usable as an id ({error}).") from None
        ids = Ids(sets, "set"), Ids(element_ids, "element")
        holders = owners(np.cumsum([0, *map(len, members)]))
        amounts = None
        if any(isinstance(one, Mapping) for one in members):
            members = [
                one if isinstance(one, Mapping) else dict.fromkeys(one, 1) for one in members
            ]
            held = list(chain.from_iterable(members))
            holders = owners(np.cumsum([0, *map(len, members)]))
            amounts = numbers(
                list(chain.from_iterable(one.values() for one in members)),
                lambda at: (
                    f"the amount of {show(held[at])} in set {show(ids[0].items[holders[at]])}"
                ),
            )
        pairs = Incidence.of_pairs(
            holders, ids[1].find(held, "a set"), (len(ids[0]), len(ids[1])), amounts
        )
        details: dict[str, Any] = {"target": target, "requirement": requirement, "profit": profit}
        details |= {"forced": forced, "forbidden": forbidden, "positions": positions}
        details |= {"limits": limits, "group_targets": group_targets, "capacity": capacity}
        details |= {"zones": zones, "zone_boundaries": zone_boundaries}
        details |= {"allowed_zones": allowed_zones}
        self._data = checked_data(
            ids[0], ids[1], pairs, cost, partial_credit=partial_credit, patches=patches, **details
        )

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        cost: Cost | Sequence[Cost] | None = None,
        *,
        rows: Literal["elements", "sets"] = "elements",
        amounts: bool = False,
        set_ids: Iterable[Hashable] | None = None,
        element_ids: Iterable[Hashable] | None = None,
        **details: Any,
    ) -> Self:
        """Build from a SciPy sparse or NumPy matrix of 0 and 1, with a row for each element.

        With `amounts` it may hold any numbers that are not negative. A masked entry is no pair.
        Ids default to 0, 1, 2 and so on. `details` are the keywords of `Problem`, but `elements`.
        """
        one_of(rows, "'rows'", ("elements", "sets"))
        if hasattr(matrix, "columns") and (set_ids is None or element_ids is None):
            warnings.warn(
                "The frame's labels are not used, so ids are 0, 1, 2 and so on. To keep them, "
                "give set_ids and element_ids, such as frame.columns and frame.index.",
                InputWarning,
                stacklevel=2,
            )
        matrix = matrix if issparse(matrix) else np.asarray(np.ma.filled(matrix, 0))
        if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
            raise InputError("the matrix must have two dimensions, and hold the numbers 0 and 1.")
        entries = csr_array(
            matrix.astype(np.float32) if matrix.dtype == np.float16 else matrix
        ).tocoo()
        values = widened(entries.data) if amounts else entries.data
        is_valid = (
            (values >= 0) & (values <= LARGEST_NUMBER) if amounts else np.isin(values, (0, 1))
        )
        for at in np.flatnonzero(~is_valid)[:1]:
            remedy = (
                "Use finite numbers, zero or more."
                if amounts
                else (
                    "Use 0 and 1, as from `matrix != 0` or `distances <= radius`, or pass "
                    "amounts=True."
                )
            )
            raise InputError(
                f"the matrix holds {show(values[at])} in row {entries.row[at]}, column "
                f"{entries.col[at]}. {remedy}"
            )
        entries = entries.T if rows == "elements" else entries
        ids = []
        for noun, given, count in zip(
            ("set", "element"), (set_ids, element_ids), entries.shape, strict=True
        ):
            ids.append(Ids(range(count) if given is None else listed(given, f"{noun}_ids"), noun))
            if len(ids[-1]) != count:
                raise InputError(
                    f"{noun}_ids has {len(ids[-1]):,} ids, but with rows={rows!r} the matrix has "
                    f"{count:,} {noun}s. Correct the ids, or `rows`."
                )
        held = entries.data != 0
        pairs = Incidence.of_pairs(
            entries.row[held], entries.col[held], entries.shape, values[held] if amounts else None
        )
        return as_problem(checked_data(ids[0], ids[1], pairs, cost, **details), cls)

    @classmethod
    def from_coordinates(
        cls,
        sets: Mapping[Any, Sequence[float]] | Array,
        elements: Mapping[Any, Sequence[float]] | Array,
        radius: float | str | None,
        cost: Cost | Sequence[Cost] | None = None,
        *,
        geographic: bool = False,
        **details: Any,
    ) -> Self:
        """Each set covers the elements within `radius` of it.

        Points are `(x, y)`, or `(longitude, latitude)` if `geographic`, and then the radius has
        a unit, as in `"15km"`. Give them by id, or as rows whose ids are their positions.
        With no radius, only trips can be asked about. `details` are as for `from_matrix`.
        """
        ids, points = [], []
        for noun, given in (("set", sets), ("element", elements)):
            by_id = given if isinstance(given, Mapping) else dict(enumerate(listed(given, noun)))
            ids.append(Ids(by_id, noun))
            points.append(check_points(by_id, noun, geographic))
        positions = Positions(geographic, points[0], points[1])
        distances = Coordinates(
            positions, Radius(np.inf, "") if radius is None else check_radius(radius)
        )
        data = checked_data(ids[0], ids[1], distances.pairs(), cost, **details)
        placed = replace(data, positions=positions, distances=distances)
        return as_problem(replace(placed, wording=Wording("site", "place")), cls)

    @property
    def set_ids(self) -> tuple[Any, ...]:
        return self._data.sites.sets.items

    @property
    def element_ids(self) -> tuple[Any, ...]:
        return self._data.elements.items

    @property
    def target(self) -> float:
        return self._data.target

    def __repr__(self) -> str:
        return (
            f"Problem({len(self.set_ids):,} sets, {len(self.element_ids):,} elements, "
            f"{self._data.pairs.pair_count:,} pairs, target={self.target:g})"
        )


_Problem = TypeVar("_Problem", bound=Problem)


def as_problem(data: ProblemData, kind: type[_Problem]) -> _Problem:
    problem = kind.__new__(kind)
    problem._data = data
    return problem


def data_of(problem: Any) -> ProblemData:
    if not isinstance(problem, Problem):
        raise InputError(
            f"{show(problem)} is no problem. Make one with Problem(...) or read(path)."
        )
    return problem._data
