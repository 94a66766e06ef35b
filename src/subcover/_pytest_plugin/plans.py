"""A plan and its record, as far as running it needs them.

The package's own readers load NumPy and more, whose time would be added to every selection's.
"""

import json
import re
from collections.abc import Collection
from typing import Any, NamedTuple

from subcover._base.errors import InputError, located, show_some
from subcover._files.source import read_bytes
from subcover._files.text import as_utf8

RECORD_IT = "Give the file that --subcover-record wrote."
WRITE_IT = "Write one with: subcover solve SUITE.json --output plan.txt"


class Record(NamedTuple):
    own_seconds: dict[str, float]  # of every test that it knows
    shared: list[tuple[float, set[str]]]

    def seconds(self, tests: Collection[str]) -> float:
        own = sum(self.own_seconds.get(name, 0) for name in tests)
        return own + sum(cost for cost, users in self.shared if not users.isdisjoint(tests))


def read_record(path: str) -> Record:
    with located(path):
        document = _json(read_bytes(path), RECORD_IT)
        try:
            own, shared = dict.fromkeys(document["sets"].keys(), 0.0), []
            for term in document.get("cost", []):
                if term["kind"] == "setup":
                    shared.append((float(term["cost"]), set(term["sets"])))
                for name, cost in term.get("costs", {}).items():
                    own[name] += cost
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError(f"this is no record of a suite. {RECORD_IT}") from None
    return Record(own, shared)


def read_plan(path: str, record_path: str | None, record: Record | None) -> list[str]:
    with located(path):
        data = read_bytes(path)
        if re.match(rb"\s*[{[]", data):
            names = _from_json(_json(data, WRITE_IT))
        elif path.lower().endswith((".csv", ".xlsx")):
            names = None
        else:
            names = [line.strip() for line in as_utf8(data).decode().split("\n") if line.strip()]
    names = _from_sheet(path, record_path) if names is None else names
    with located(path):
        if not names:
            raise InputError(
                "the plan has no tests. Solve with a larger budget, or a lower target."
            )
        if record and record.own_seconds.keys().isdisjoint(names):
            raise InputError(
                f"{record_path} has none of its tests, such as {show_some(names, 2)}. Give the "
                "record that the plan was made from."
            )
    return list(dict.fromkeys(names))


def _json(data: bytes, remedy: str) -> Any:
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not JSON ({error}). {remedy}") from None


def _from_json(document: Any) -> list[str]:
    """A result, an order, or a plain list."""
    try:
        if isinstance(document, dict) and "steps" in document:
            return [str(step["set"]) for step in document["steps"]]
        return list(map(str, document if isinstance(document, list) else document["selected"]))
    except (KeyError, TypeError):
        raise InputError(f"this is no single plan. {WRITE_IT}") from None


def _from_sheet(path: str, record_path: str | None) -> list[str]:
    if record_path is None:
        raise InputError(f"{path}: a sheet is read by its record. Add --subcover-known SUITE.json.")
    from subcover._api.files import read
    from subcover._problem.problem import data_of
    from subcover._write.read_back import read_selections

    return list(map(str, read_selections(path, data_of(read(record_path)))[0].ids))
