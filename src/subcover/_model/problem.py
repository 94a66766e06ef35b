"""The problem as the user states it."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, Literal, Self

import numpy as np
from scipy.sparse import csr_array, issparse

from .arrays import Array, Floats, Mask, accurate_sum, frozen, mask_of, owners
from .checked_terms import Term, check_cost
from .checks import Ids, listed, one_of, share
from .cost_table import CostTable
from .errors import InputError, show
from .geometry import Coordinates, Distances, check_radius
from .instance import Incidence, Instance, needed_profit
from .positions import Positions, check_points, check_positions
from .terms import Cost, Figures, Oracle
from .tolerances import EPSILON, rounding_error


class Problem:
    """Choose sets of least cost that cover a share of the elements' profit.

    Args:
        sets: Each set's id and the elements that it holds. Ids are any hashable objects.
        cost: Cost terms, added with `+` or in a list. With none, every set costs 1.
        target: The share of the total profit to cover, such as `0.9` or `"90%"`.
        requirement: How many chosen sets an element needs: one figure for all, or a mapping in
            which the elements not named need 1.
        profit: What covering an element earns, given likewise.
        elements: Further elements that count in the total although no set holds them. So do the
            keys of `requirement` and `profit`.
        forced: Sets that must be chosen.
        forbidden: Sets that may not be chosen.
        positions: For the map: `{"geographic": bool, "sets": {id: (x, y)}, "elements": {...}}`.
    """

    def __init__(
        self,
        sets: Mapping[Any, Iterable[Hashable]],
        cost: Cost | Sequence[Cost] | None = None,
        *,
        target: float | str = 1.0,
        requirement: int | Figures = 1,
        profit: float | Figures = 1.0,
        elements: Iterable[Hashable] = (),
        forced: Iterable[Hashable] = (),
        forbidden: Iterable[Hashable] = (),
        positions: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(sets, Mapping):
            raise InputError(
                f"'sets' is {show(sets)}. Give a mapping of each set's id to its elements, "
                "or use Problem.from_matrix."
            )
        members = [listed(held, f"set {show(id_)}") for id_, held in sets.items()]
        held = list(chain.from_iterable(members))
        named = [given.keys() for given in (profit, requirement) if hasattr(given, "keys")]
        try:
            element_ids = dict.fromkeys(chain(listed(elements, "'elements'"), held, *named))
        except TypeError as error:
            raise InputError(f"an element is not usable as an id ({error}).") from None
        self._sets, self._elements = Ids(sets, "set"), Ids(element_ids, "element")
        self._pairs = Incidence.of_pairs(
            owners(np.cumsum([0, *map(len, members)])),
            self._elements.find(held, "a set"),
            (len(self._sets), len(self._elements)),
        )
        self._describe(cost, target, requirement, profit, forced, forbidden, positions)

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        cost: Cost | Sequence[Cost] | None = None,
        *,
        rows: Literal["elements", "sets"] = "elements",
        set_ids: Iterable[Hashable] | None = None,
        element_ids: Iterable[Hashable] | None = None,
        **details: Any,
    ) -> Self:
        """Build from a SciPy sparse or NumPy matrix of 0 and 1, with a row for each element.

        Ids default to the positions 0, 1, 2 and so on. `details` are the keywords `target`,
        `requirement`, `profit`, `forced`, `forbidden` and `positions`; figures may be arrays.
        """
        one_of(rows, "'rows'", ("elements", "sets"))
        matrix = matrix if issparse(matrix) else np.asarray(matrix)
        if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
            raise InputError("the matrix must have two dimensions, and hold the numbers 0 and 1.")
        entries = csr_array(matrix).tocoo()
        for at in np.flatnonzero((entries.data != 0) & (entries.data != 1))[:1]:
            raise InputError(
                f"the matrix holds {show(entries.data[at])} in row {entries.row[at]}, column "
                f"{entries.col[at]}. Use 0 and 1, as from `matrix != 0` or `distances <= radius`."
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
        pairs = Incidence.of_pairs(entries.row[held], entries.col[held], entries.shape)
        return cls._of_pairs(ids[0], ids[1], pairs, cost=cost, **details)

    @classmethod
    def from_coordinates(
        cls,
        sets: Mapping[Any, Sequence[float]] | Array,
        elements: Mapping[Any, Sequence[float]] | Array,
        radius: float | str,
        cost: Cost | Sequence[Cost] | None = None,
        *,
        geographic: bool = False,
        **details: Any,
    ) -> Self:
        """Each set covers the elements within `radius` of it.

        Points are `(x, y)`, or `(longitude, latitude)` if `geographic`, and then the radius has
        a unit, as in `"15km"`. Give them by id, or as rows whose ids are their positions.
        `details` are as for `from_matrix`.
        """
        ids, points = [], []
        for noun, given in (("set", sets), ("element", elements)):
            by_id = given if isinstance(given, Mapping) else dict(enumerate(listed(given, noun)))
            ids.append(Ids(by_id, noun))
            points.append(check_points(by_id, noun, geographic))
        positions = Positions(geographic, *points)
        distances = Coordinates(positions, check_radius(radius))
        details |= {"cost": cost, "positions": positions}
        problem = cls._of_pairs(ids[0], ids[1], distances.pairs(), **details)
        problem._distances = distances
        return problem

    @classmethod
    def _of_pairs(cls, sets: Ids, elements: Ids, pairs: Incidence, **details: Any) -> Self:
        problem = cls.__new__(cls)
        problem._sets, problem._elements, problem._pairs = sets, elements, pairs
        problem._describe(**details)
        return problem

    def _describe(
        self,
        cost: Any = None,
        target: Any = 1.0,
        requirement: Any = 1,
        profit: Any = 1.0,
        forced: Any = (),
        forbidden: Any = (),
        positions: Any = None,
    ) -> None:
        count = len(self._sets)
        self._notes: list[str] = []  # how the input was understood
        self._distances: Distances | None = None
        self._is_pace = False
        self._target = share(target, "the target")
        self._profit = frozen(self._elements.column(profit, "the profit"))
        self._requirement = self._check_requirement(requirement)
        self._forced = frozen(mask_of(self._sets.find(forced, "'forced'"), count))
        self._forbidden = frozen(mask_of(self._sets.find(forbidden, "'forbidden'"), count))
        for both in self._sets.at(np.flatnonzero(self._forced & self._forbidden)[:1]):
            raise InputError(f"set {show(both)} is both forced and forbidden. Make it just one.")
        terms = check_cost(cost, self._sets)
        self._terms = [term for term in terms if isinstance(term, Term)]
        self._oracles = [term for term in terms if isinstance(term, Oracle)]
        self._costs = CostTable.of_terms(self._terms, count)
        self._positions = check_positions(positions, self._sets, self._elements)
        _ = self._pairs.frequency  # builds the second orientation, which every solve needs

    def _check_requirement(self, given: Any) -> Floats:
        column = self._elements.column(given, "the requirement")
        for at in np.flatnonzero((column < 1) | (column != np.rint(column)))[:1]:
            whose = f" of element {show(self._elements.items[at])}" * isinstance(given, Iterable)
            raise InputError(
                f"the requirement{whose} is {column[at]:g}. Use a whole number, 1 or more; "
                "to ignore an element, give it a profit of 0."
            )
        return frozen(column)

    @property
    def set_ids(self) -> tuple[Any, ...]:
        return self._sets.items

    @property
    def element_ids(self) -> tuple[Any, ...]:
        return self._elements.items

    @property
    def target(self) -> float:
        return self._target

    def __repr__(self) -> str:
        return (
            f"Problem({len(self._sets):,} sets, {len(self._elements):,} elements, "
            f"{self._pairs.pair_count:,} pairs, target={self._target:g})"
        )

    def _with(
        self,
        target: float | str | None = None,
        requirement: Any = None,
        forbidden: Mask | None = None,
        surcharges: Floats | None = None,
    ) -> Self:
        """Surcharges steer a search, and stay out of the cost that it reports."""
        changed = copy.copy(self)
        if target is not None:
            changed._target = share(target, "the target")
        if requirement is not None:
            changed._requirement = self._check_requirement(requirement)
        if forbidden is not None:
            changed._forbidden = self._forbidden | forbidden
        if surcharges is not None:
            changed._costs = self._costs.plus(surcharges)
        return changed

    def _mask(self, ids: Iterable[Hashable]) -> Mask:
        return mask_of(self._sets.find(ids, "the selection"), len(self._sets))

    def _instance(self, budget: float | None = None) -> Instance:
        """The arrays of the whole problem, before forced and forbidden sets are applied."""
        profit = self._profit
        if budget is not None:
            budget += rounding_error(budget, self._costs.step)
        elif self._target == 1:
            profit = (profit > 0).astype(np.float64)  # so that no profit is too small to count
        requirement = np.minimum(self._requirement, len(self._sets) + 1).astype(np.int32)
        is_all = self._target == 1 or budget is not None
        needed = accurate_sum(profit) if is_all else needed_profit(profit, self._target)
        return Instance(self._pairs, profit, requirement, self._costs, float(needed), budget)

    def _coverage(self, chosen: Mask) -> float:
        """It is 1 only if no profit is missed, however little."""
        covered = self._pairs.counts(chosen) >= self._requirement
        if not self._profit[~covered].any():
            return 1.0
        return min(accurate_sum(self._profit[covered]) / accurate_sum(self._profit), 1 - EPSILON)

    def _cost_by_term(self, chosen: Mask, oracle_values: Sequence[float] = ()) -> dict[str, float]:
        """Terms of one name, or unnamed terms of one kind, share a line."""
        values = [(term.name or term.kind, term.value(chosen)) for term in self._terms]
        values += zip((term.name or "oracle" for term in self._oracles), oracle_values, strict=True)
        lines: dict[str, list[float]] = {}
        for label, value in values:
            lines.setdefault(label, []).append(value)
        return {label: math.fsum(parts) for label, parts in lines.items()}
