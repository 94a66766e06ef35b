"""The points that a column gets for a role: from its words, its values and what it joins to.

Each function is one source of evidence, and a column's points are their sum. None changes anything.
"""

from subcover._base.units import SECONDS, are_alike

from ..cells.column import Column
from ..tables.parts import POINT
from ..words.headers import singular, spelt_out
from ..words.lists import words
from ..words.roles import (
    ATTRIBUTES,
    ROLES,
    SIDES,
    STATUS_ROLES,
    WORDED,
    mentions,
    status_of,
)
from .draft import SURE, VETO, Draft, evidence
from .traits import (
    JOINS,
    could_be_a_number,
    could_be_ids,
    counts_the_rows,
    fits,
    header_points,
    is_headed_as_id,
    is_nearly_unique,
    parts_of,
)

MEASURES = (
    "cost",
    "profit",
    "requirement",
    "latitude",
    "longitude",
    "x",
    "y",
    "distance",
    "amount",
    "chance",
)


def worded(draft: Draft, role: str, column: Column) -> int:
    return header_points(ROLES[draft.kind][role], column) if role in ROLES[draft.kind] else 0


def is_measure(draft: Draft, column: Column) -> bool:
    return any(worded(draft, role, column) for role in (*MEASURES, "setup", "share"))


@evidence("*")
def its_words(draft: Draft, role: str, column: Column) -> float:
    points = worded(draft, role, column)
    if role == "id" and points:  # what it joins to, or that it is unique, weighs more
        return SURE + points / 20
    return 0 if role == "element" and points and _misleads(draft, column) else points


def _misleads(pairs: Draft, column: Column) -> bool:
    """A destination may be the facility, and a bare `demand` is more often a number than an id."""
    if column.name.has("destinations") and not any(
        worded(pairs, "set", one) for one in pairs.grid.columns
    ):
        return "set" not in pairs.roles and any(one.name.has("origins") for one in pairs.unused)
    if column.name.words[-1:] != ("demand",) or not column.is_numeric or "set" not in pairs.roles:
        return False
    rest = [one for one in pairs.unused if could_be_ids(one) and one is not column]
    return (
        len(rest) == 1
        and column.is_constant_for(rest[0])
        and not rest[0].is_constant_for(pairs.roles["set"])
    )


@evidence("*.id coverage.set coverage.element")
def nothing_is_no_id(draft: Draft, role: str, column: Column) -> float:
    """A GIS fills a new layer's `Id` with 0."""
    is_void = column.is_plain and column.sample in ([], ["0"]) and len(column.cells) > 1
    return VETO * (is_void and (role == "id" or not column.sample))


@evidence("coverage.set coverage.element")
def joins_to_its_table(pairs: Draft, role: str, column: Column) -> float:
    def join(kind: str) -> float:
        tables = pairs.scene.all(kind)
        ids = [one for table in tables for one in table.grid.columns if not is_measure(table, one)]
        ids += [table.grid.index for table in tables if table.grid.index]
        return max(map(column.found_in, ids), default=0)

    if is_measure(pairs, column) and not worded(pairs, role, column):
        return 0
    own, rival = (join(SIDES[one]) for one in sorted(SIDES, key=lambda one: one != role))
    is_other = not worded(pairs, role, column) and worded(pairs, _other(role), column)
    return (SURE + 5) * (own >= JOINS and own > rival and not is_other)


def _other(role: str) -> str:
    return "element" if role == "set" else "set"


@evidence("coverage.set coverage.element")
def is_the_other_end(pairs: Draft, role: str, column: Column) -> float:
    """Once one end of the pairs is known, the other is among the columns that could be ids."""
    known = pairs.roles.get(_other(role))
    if known is None or any(its_words(pairs, role, one) for one in pairs.unused):
        return 0
    if is_measure(pairs, column):
        return 0
    is_hinted = not ROLES["coverage"][role].hints.isdisjoint(column.name.words)
    if not (is_hinted or could_be_ids(column)):
        return 0
    return SURE + 2 * is_hinted + (not column.is_numeric)


@evidence("coverage.distance")
def suits_the_radius(pairs: Draft, role: str, column: Column) -> float:
    """A radius needs a distance, and its unit tells a length from a time."""
    radius, name = pairs.scene.request.hints.radius, column.name
    has_unit = bool(name.unit) and fits(ROLES["coverage"][role], column)
    points = SURE * (
        has_unit and not name.has("other_meanings") and not worded(pairs, role, column)
    )
    if radius is None:
        return points
    if has_unit and radius.unit and are_alike(name.unit, radius.unit):
        return points + SURE + 1
    if any(worded(pairs, role, one) or one.name.unit for one in pairs.grid.columns):
        return points
    keys = [pairs.roles[one] for one in SIDES if one in pairs.roles]
    return SURE * (could_be_a_number(column) and not any(map(column.is_constant_for, keys)))


@evidence("coverage.cutoff")
def ends_our_own_trips(pairs: Draft, role: str, column: Column) -> float:
    is_ours = pairs.grid.headers == ["set", "element", "distance", role]
    return SURE * (is_ours and column.header == role and len(column.sample) == 1)


@evidence("coverage.covered")
def picks_among_all_pairs(pairs: Draft, role: str, column: Column) -> float:
    """If every set is listed with every element, the list alone says nothing."""
    ends = [pairs.roles.get(one) for one in SIDES]
    if not (column.is_yes_no and column.name.whole in ("", *words("flags"))):
        return 0
    sets, elements = (len(one.labels.texts) if one and one.is_plain else 0 for one in ends)
    return SURE * (sets > 1 and 0 < sets * elements <= len(pairs.grid))


@evidence("coverage.amount")
def is_what_a_target_asks_for(pairs: Draft, role: str, column: Column) -> float:
    targets = (one for table in pairs.scene.all("elements") for one in table.grid.columns)
    is_asked = any(mentions(one.name, ROLES["elements"]["requirement"].hints) for one in targets)
    return SURE * (
        is_asked and column.is_numeric and mentions(column.name, ROLES["coverage"][role].hints)
    )


@evidence("coverage.qualifier elements.qualifier")
def is_needed_to_tell_ids_apart(draft: Draft, role: str, column: Column) -> float:
    """A line's number names nothing without its file."""
    if draft.kind == "elements":
        return VETO * (draft.scene.column("coverage", role) is None)
    if tables := draft.scene.all("elements"):
        return VETO * (
            not any(
                worded(one, role, own) or role in one.named
                for one in tables
                for own in one.grid.columns
            )
        )
    element = draft.roles.get("element")
    is_spare = element is None or (worded(draft, role, column) and column.is_constant_for(element))
    return VETO * bool(is_spare and not draft.grid.is_exact)


@evidence("coverage.cost coverage.profit coverage.requirement")
def is_one_for_each_id(pairs: Draft, role: str, column: Column) -> float:
    key, owners = pairs.roles.get(ATTRIBUTES[role]), pairs.scene.all(SIDES[ATTRIBUTES[role]])
    if key is None or any(role in one.roles or role in one.named for one in owners):
        return VETO
    return VETO * (
        column.is_plain and key.is_plain and column.is_numeric and not column.is_constant_for(key)
    )


@evidence("sets.id elements.id groups.id requirements.id")
def is_what_others_refer_to(draft: Draft, role: str, column: Column) -> float:
    used = draft.scene.mentions.get(draft.kind)
    if used is None or (join := used.found_in(column)) < JOINS:
        return 0
    if worded(draft, role, column) or column.name == used.name:
        return 60 * join + SURE * (not worded(draft, role, column))
    if is_measure(draft, column):
        return 0
    return SURE + (25 if column.is_whole else 60) * join  # small whole numbers join by chance


@evidence("sets.id elements.id groups.id requirements.id")
def names_each_row(draft: Draft, role: str, column: Column) -> float:
    if column is draft.grid.index or is_measure(draft, column):
        return 0
    if is_of_areas(draft):  # polygons with one id are one element
        return _names_a_kind(draft, column)
    if worded(draft, role, column):
        return 10 * (
            column.is_unique or column.name.whole == "id" or _repeats_whole_rows(draft, column)
        )
    if not is_nearly_unique(column):
        return 0
    if is_headed_as_id(column):
        return 5 + column.is_unique + SURE * (not is_what_others_refer_to(draft, role, column))
    is_free = draft.kind not in draft.scene.mentions and not is_point(column)
    return (SURE + column.is_unique / 2) * (is_free and not column.is_numeric)


@evidence("sets.id elements.id")
def is_a_measure_and_no_id(draft: Draft, role: str, column: Column) -> float:
    """Numbers are ids only if they join another table, count the rows, or are headed as ids.

    A noun such as `tract` heads ids, unless it names a figure too, as `demand` does.
    """
    if not column.is_numeric or is_headed_as_id(column) or column is draft.grid.index:
        return 0
    used = draft.scene.mentions.get(draft.kind)
    if (used is not None and used.found_in(column) >= JOINS) or counts_the_rows(column):
        return 0
    about = ROLES[draft.kind]["cost" if draft.kind == "sets" else "profit"]
    names_a_figure = header_points(about, column) or mentions(column.name, about.hints)
    return VETO * bool(names_a_figure or (not column.is_whole and not worded(draft, role, column)))


def is_point(column: Column) -> bool:
    return bool(column.sample) and all(map(POINT.fullmatch, column.sample))


def _repeats_whole_rows(draft: Draft, ids: Column) -> bool:
    measures = [one for one in draft.grid.columns if is_measure(draft, one)]
    return not draft.grid.geometry and all(one.is_constant_for(ids) for one in measures)


def is_of_areas(draft: Draft) -> bool:
    """Whether these are polygons that polygons cover."""
    tables = [draft, *draft.scene.all("sets")[:1]]
    if draft.kind != "elements" or draft.scene.has_pairs or len(tables) < 2:
        return False
    return all(
        "shape" in one.roles
        and one.grid.geometry
        and any(shape and shape.area for shape in one.grid.geometry.shapes[:100])
        for one in tables
    )


def kinds_among(draft: Draft) -> list[Column]:
    texts = [one for one in draft.unused if one.sample and not one.is_numeric and not one.is_yes_no]
    return [one for one in texts if one.name.has("kinds")] or texts


def _names_a_kind(draft: Draft, column: Column) -> float:
    if worded(draft, "id", column):
        return 10
    if kinds_among(draft) == [column]:
        return SURE + 7
    return (SURE + 6 * is_headed_as_id(column)) * (
        column.is_unique and (is_headed_as_id(column) or not column.is_numeric)
    )


@evidence("sets.name elements.name")
def is_a_name(draft: Draft, role: str, column: Column) -> float:
    names = [one for one in draft.unused if "name" in one.name.words and one.is_plain]
    is_best = column.name.words == ("name",) or len(names) == 1
    return SURE * (column in names and is_best)


@evidence("sets.group elements.group sets.status elements.requirement elements.share")
def is_empty_throughout(draft: Draft, role: str, column: Column) -> float:
    """A template's optional column that nobody filled in is no fault."""
    return VETO * bool(len(column.cells) and column.empty.all())


@evidence("sets.cost elements.profit")
def adds_up_the_others(draft: Draft, role: str, column: Column) -> float:
    """As `Total` does `Land` and `Build cost`."""
    if not (
        column.name.has("totals") and any(worded(draft, role, one) for one in draft.grid.columns)
    ):
        return 0
    parts = parts_of(column, draft.grid.columns)
    if not any(worded(draft, role, one) for one in parts):
        return 0
    return 5 if worded(draft, role, column) else WORDED + 5


@evidence("sets.cost")
def is_a_tests_time(sets: Draft, role: str, column: Column) -> float:
    ids = filter(None, (sets.roles.get("id"), sets.scene.column("coverage", "set")))
    nouns = ([word for word in one.name.words if word not in words("ids")] for one in ids)
    are_tests = any("".join(own).endswith(("test", "testcase")) for own in nouns)
    is_time = column.name.unit in SECONDS or mentions(column.name, ["time"])
    return SURE * (are_tests and is_time and column.is_numeric and not worded(sets, role, column))


@evidence("sets.radius elements.radius")
def is_the_only_word_on_reach(draft: Draft, role: str, column: Column) -> float:
    """Beside a radius for all, or where none applies, such a column must be named."""
    scene, sets = draft.scene, draft.scene.all("sets")
    if scene.has_pairs:
        applies = scene.column("coverage", "distance") is not None
    else:
        applies = scene.request.has_routes or not any(map(_has_areas, sets))
    is_the_sites = draft.kind == "elements" and any(map(draft.shares_rows_with, sets))
    if scene.request.hints.radius or is_the_sites or not (applies and column.is_numeric):
        return VETO
    return SURE * (
        column.name.words in (("reach",), ("range",)) and not worded(draft, role, column)
    )


def _has_areas(draft: Draft) -> bool:
    shapes = draft.grid.geometry.shapes[:100] if draft.grid.geometry else ()
    return bool(draft.block.raster) or any(shape and shape.area for shape in shapes)


@evidence("sets.kind")
def joins_to_the_kinds(sets: Draft, role: str, column: Column) -> float:
    if (kinds := sets.scene.column("kinds", role)) is None:
        return VETO
    return SURE * (not column.is_numeric and column.found_in(kinds) >= JOINS)


@evidence("sets.status")
def holds_statuses(sets: Draft, role: str, column: Column) -> float:
    meanings = [status_of(text) for text in column.sample]
    if None not in meanings and any(meanings):
        return SURE * (not any(worded(sets, one, column) for one in STATUS_ROLES))
    return VETO * (bool(column.name.translated) and None in meanings)  # `estado` is a state too


@evidence("sets.group elements.group")
def joins_to_the_groups(draft: Draft, role: str, column: Column) -> float:
    other = ("groups", "id") if draft.kind == "sets" else ("targets", "group")
    grouping = draft.scene.column(*other)
    if grouping is None or worded(draft, role, column):
        return 0
    if column.name.whole == grouping.name.whole:
        return SURE + 1
    return SURE * (not column.is_numeric and column.found_in(grouping) >= JOINS)


def has_amounts(draft: Draft) -> bool:
    scene = draft.scene
    is_matrix = bool(scene.request.rows and not scene.request.hints.radius)
    return is_matrix or is_of_areas(draft) or scene.column("coverage", "amount") is not None


@evidence("elements.requirement")
def is_an_amount_to_reach(elements: Draft, role: str, column: Column) -> float:
    """With amounts a requirement is any number, and may be headed `target`."""
    about = ROLES["elements"][role]
    is_named = mentions(column.name, [*about.words[0], *about.hints]) and column.is_numeric
    return SURE * (is_named and not worded(elements, role, column) and has_amounts(elements))


@evidence("elements.share")
def is_no_share_of_the_people(elements: Draft, role: str, column: Column) -> float:
    return VETO * ("profit" in elements.roles and not has_amounts(elements))


@evidence("groups.at_least groups.at_most kinds.at_least kinds.at_most")
def bounds_a_count(groups: Draft, role: str, column: Column) -> float:
    """`max stations` does, and `max spend` does not."""
    own = set(map(singular, spelt_out(column.header))) - words("counts")
    return SURE * (bool(own) and own <= ROLES["groups"][role].hints and column.is_whole)


@evidence("targets.group targets.target requirements.requirement")
def is_all_that_is_left(draft: Draft, role: str, column: Column) -> float:
    is_taken = "share" in draft.roles or any(worded(draft, role, one) for one in draft.unused)
    return SURE * (not is_taken and bool(column.sample) and column.is_numeric == (role != "group"))


@evidence("conflicts.a conflicts.b neighbours.a neighbours.b")
def is_one_of_two(draft: Draft, role: str, column: Column) -> float:
    columns = draft.grid.columns
    return SURE * (len(columns) == 2 and column is columns[role == "b"])
