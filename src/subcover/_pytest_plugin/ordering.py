"""A plan's order, changed only so that pytest sets up each fixture as seldom as it can."""

from collections.abc import Hashable, Sequence
from typing import Any

import pytest

from .names import parameter_name

NODES = {"package": pytest.Package, "module": pytest.Module, "class": pytest.Class}
Path = tuple[Hashable, ...]


def together(items: Sequence[pytest.Item]) -> list[pytest.Item]:
    """The tests that share a fixture move up to the first of them."""
    parameters = {item: _parameters(item, "session") for item in items}
    values: dict[str, set[str]] = {}
    for name, value in {one for own in parameters.values() for one in own}:
        values.setdefault(name, set()).add(value)
    outer = {
        item: tuple(one for one in own if len(values[one[0]]) > 1)
        for item, own in parameters.items()
    }
    used = {item: _nodes_used(item) for item in items}
    shared = {node for own in used.values() for node in own}
    inner = {item: _inner_path(item, own, shared) for item, own in used.items()}
    # A test that needs no such parameter can run under any, and so stays with its module.
    usual = {inner[item][0]: outer[item] for item in reversed(items) if inner[item] and outer[item]}
    first: dict[Path, int] = {}
    places = {}
    for at, item in enumerate(items):
        path = (*(outer[item] or usual.get(inner[item][:1] and inner[item][0], ())), *inner[item])
        places[item] = [*(first.setdefault(path[: end + 1], at) for end in range(len(path))), at]
    return sorted(items, key=places.__getitem__)


def _nodes_used(item: Any) -> dict[Any, str]:
    """Those whose fixtures it uses, with their scopes. A session's lasts whatever the order."""
    scopes = {one.scope for one in _definitions(item)}
    nodes = ((item.getparent(kind), scope) for scope, kind in NODES.items() if scope in scopes)
    return {node: scope for node, scope in nodes if node}


def _inner_path(item: Any, own: dict[Any, str], shared: set[Any]) -> Path:
    """Those nodes and the shared ones around them, outermost first, each with its parameters."""
    path: list[Hashable] = []
    for node in [*own][-1].listchain() if own else ():
        if node in shared:
            path += [node, *_parameters(item, own.get(node, ""))]
    return tuple(path)


def _definitions(item: Any) -> list[Any]:
    by_name = getattr(getattr(item, "_fixtureinfo", None), "name2fixturedefs", {})
    return [one for own in by_name.values() for one in own]


def _parameters(item: Any, scope: str) -> list[tuple[str, str]]:
    given = getattr(getattr(item, "callspec", None), "params", {})
    names = {one.argname for one in _definitions(item) if one.scope == scope} & given.keys()
    return [(name, parameter_name(given[name])) for name in sorted(names)]
