"""Which table a block looks like, by its title and its columns."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from subcover._base.errors import InputError

from ..cells.column import Column
from ..survey.blocks import Block
from ..survey.shapes import with_embedded_shapes
from ..words.headers import parsed, plain
from ..words.roles import SIDES, TABLES, side_of
from .draft import Draft, Scene
from .evidence import is_measure, worded
from .places import choose_places, is_placed
from .traits import JOINS, is_headed_as_id

BY_TITLE, BY_COLUMNS = 2, 1


class BlockEvidence:
    """`has` says whether a table has been found already."""

    def __init__(
        self, scene: Scene, named: Mapping[str, Mapping[str, str]], has: Callable[[str], bool]
    ) -> None:
        self.scene, self.request, self.named, self.has = scene, scene.request, named, has

    def is_list_of_places(self, block: Block) -> bool:
        if self.request.hints.radius:
            block = replace(block, grid=with_embedded_shapes(block.grid, block.parquet, True))
        if block.raster or (block.grid.geometry and block.grid.geometry.is_layer):
            return True
        is_pairs = self._is_pairs(block) and (
            not self.request.hints.radius or self.has_column(block, "distance")
        )
        return not is_pairs and self.is_placed(block)

    def has_column(self, block: Block, role: str) -> bool:
        pairs = Draft(self.scene, "coverage", block, {})
        return any(
            worded(pairs, role, one) or (role == "distance" and one.name.unit)
            for one in block.grid.columns
        )

    def has_distances(self, block: Block) -> bool:
        is_titled = by_title(block.title) == "coverage" and self._is_pairs(block)
        return is_titled or self.has_column(block, "distance")

    def _is_pairs(self, block: Block) -> bool:
        return all(self.has_column(block, role) for role in SIDES)

    def is_placed(self, block: Block) -> bool:
        table = "elements" if self.has("sets") else "sets"
        with suppress(InputError):
            choose_places(draft := Draft(Scene(self.request), table, block, self.named[table]))
            return is_placed(draft)
        return False

    def points(self, block: Block) -> dict[str, int]:
        """For each table that the block could be."""
        titled, points = by_title(block.title), {}
        is_wide = (
            bool(self.request.rows) and titled not in SIDES.values() and len(block.grid.columns) > 2
        )
        is_side = titled in SIDES.values() and any(one.is_unique for one in block.grid.columns[:1])
        if is_wide or (self._is_pairs(block) and not self.is_placed(block) and not is_side):
            return {"coverage": BY_COLUMNS + BY_TITLE * (titled == "coverage")}
        for table, role in (("sets", "cost"), ("elements", "profit")):
            draft, columns = Draft(self.scene, table, block, {}), block.grid.columns
            ids = [one for one in columns if not is_measure(draft, one)][:2]
            noun = next(filter(None, (side_of(one.name) for one in ids)), None)
            points[table] = BY_COLUMNS * (
                (noun == table) + any(worded(draft, role, one) for one in columns)
            )
        points = {table: own for table, own in points.items() if own > min(points.values())}
        if titled and len(block.grid.columns) > (titled == "coverage"):
            points = {titled: 2 * BY_TITLE + points.get(titled, 0)}
        return points


def by_title(title: str) -> str | None:
    name = parsed(title)
    if plain(title) in TABLES:
        return plain(title)
    if name.has("pair_tables") or (
        name.has("sets", "more_sets") and name.has("elements") and "to" in name.words
    ):
        return "coverage"
    if {"existing", "current"} & {*name.words} and side_of(name) != "elements":
        return "existing"
    return side_of(name) or (
        "sets" if name.has("cost") else "elements" if name.has("people") else None
    )


def other_uses(block: Block) -> list[str]:
    """What it is likely to be for, if that is none of the main tables."""
    shapes = block.grid.geometry.shapes[:100] if block.grid.geometry else ()
    kinds = {one.geom_type.removeprefix("Multi") for one in shapes if one is not None}
    if kinds == {"LineString"}:
        return ["roads"]
    if block.raster or kinds == {"Polygon"}:
        return ["forbidden", "forced", "elements"]
    return (
        ["zones"] if {"zone", "cost", "contribution"} <= set(map(plain, block.grid.headers)) else []
    )


def is_answer(block: Block) -> bool:
    """An earlier result of ours, or a plain list of sets."""
    headers = set(block.grid.headers)
    is_list = block.file.lower().endswith(".txt") and len(headers) == 1
    return is_list or any(
        marks <= headers
        for marks in ({"id", "status", "count"}, {"status", "cost", "coverage"}, {"key", "value"})
    )


def joins_to(block: Block, ids: Sequence[Column], headers: Sequence[str]) -> bool:
    """Small whole numbers join by chance, so there the header must speak too."""
    return any(
        column.found_in(other) >= JOINS
        for column in block.grid.columns
        if not column.is_numeric or column.header in headers or is_headed_as_id(column)
        for other in ids
    )
