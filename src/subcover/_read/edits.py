"""Applies remedies, and the page's own changes, to the keywords of `read`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from subcover._base.findings import Edit
from subcover._problem.option_kinds import FILES
from subcover._problem.option_table import READING

from .reading import OpenPart, Part, Reading
from .request import REPEATABLE
from .words.roles import TABLES

Keywords = dict[str, Any]
USES = [name for name, option in READING.items() if option.kind is FILES]


def edited(keywords: Mapping[str, Any], reading: Reading | None, edits: Iterable[Edit]) -> Keywords:
    """`reading` is what the keywords now give. Its files keep their parts, whatever is edited."""
    changed = dict(keywords)
    for edit in edits:
        if not edit.file:
            is_added = edit.key == "column" and edit.value
            changed[edit.key] = (
                {**(changed.get("column") or {}), **edit.value} if is_added else edit.value
            )
            continue
        changed, reading = pinned(changed, reading), None
        changed = _used(changed, edit) if edit.key == "use" else _amended(changed, edit)
    return {key: value for key, value in changed.items() if not _is_unset(value)}


def _is_unset(value: Any) -> bool:
    return value is None or (isinstance(value, list) and not value)


def sources_of(keywords: Mapping[str, Any], use: str) -> list[Part]:
    given = keywords.get(use) or []
    sources = given if isinstance(given, list) else [given]
    return [one if isinstance(one, Part) else OpenPart(file=str(one)) for one in sources]


def pinned(keywords: Keywords, reading: Reading | None) -> Keywords:
    """With each table's file named, so that the tables are not guessed again."""
    if reading is None:
        return keywords
    tables: dict[str, list[Part]] = {}
    for table, part in reading.parts:
        own = [one for one in sources_of(keywords, table) if one.file == part.file]
        # A table that has grown has another range.
        known = (
            replace(one, range=part.range)
            for one in own
            if len(own) == 1 or one.range == part.range
        )
        is_named_for_file = part.columns.get("id") == "file"
        usual = part if is_named_for_file else OpenPart(file=part.file, range=part.range)
        tables.setdefault(table, []).append(next(known, usual))
    return keywords | tables


def _is_same(part: Part, file: str, range_: str) -> bool:
    return part.file == file and part.range == range_


def _used(keywords: Keywords, edit: Edit) -> Keywords:
    changed, own = dict(keywords), OpenPart(file=edit.file, range=edit.range)
    for use in USES:
        sources = sources_of(keywords, use)
        others = [one for one in sources if not _is_same(one, edit.file, edit.range)]
        if use not in edit.value:
            changed[use] = others
        elif len(others) == len(sources):
            changed[use] = [*others, own] if use in REPEATABLE else [own]
    ignored = [one for one in keywords.get("ignored", []) if tuple(one) != (edit.file, edit.range)]
    changed["ignored"] = ignored if edit.value else [*ignored, (edit.file, edit.range)]
    return changed


def _amended(keywords: Keywords, edit: Edit) -> Keywords:
    def amend(part: Part) -> Part:
        if not _is_same(part, edit.file, edit.range):
            return part
        if edit.key == "columns":
            return _with_roles(part, edit.value)
        old = getattr(part, edit.key)
        if isinstance(old, Mapping):
            return replace(part, **{edit.key: {**old, **edit.value}})  # type: ignore[arg-type]
        is_list = isinstance(old, list | tuple)
        new = list(dict.fromkeys([*old, *edit.value])) if is_list else edit.value
        return replace(part, **{edit.key: new})  # type: ignore[arg-type]

    assert edit.table in TABLES
    return keywords | {edit.table: list(map(amend, sources_of(keywords, edit.table)))}


def _with_roles(part: Part, roles: Mapping[str, Any]) -> Part:
    """A column that takes a role gives up its old one, and is no longer ignored."""
    taken = {one for headers in roles.values() for one in _headers(headers)}
    kept = {
        role: "" if taken.intersection(_headers(headers)) else headers
        for role, headers in part.columns.items()
    }
    freed = [one for role in roles for one in _headers(part.columns.get(role, ""))]
    ignore = [one for one in dict.fromkeys([*part.ignore, *freed]) if one not in taken]
    return replace(part, columns=kept | dict(roles), ignore=ignore)


def _headers(own: Any) -> list[str]:
    return [one for one in ([own] if isinstance(own, str) else own) if one]
