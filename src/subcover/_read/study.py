"""A study file: the input, how to read it, and the question, all stated outright."""

import json
import os
import re
import textwrap
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from subcover._base.errors import InputError, located, show, suggestion
from subcover._base.findings import Finding
from subcover._files.confinement import lies_within, require_within_confines
from subcover._files.map_kinds import located_source
from subcover._files.source import PathLike, read_bytes
from subcover._files.text import as_utf8
from subcover._problem.option_kinds import SWITCH
from subcover._problem.option_table import NOT_FOR_STUDIES, OPTIONS, RUN_KEYS, WRITTEN

from .overland import TERRAIN_FILES
from .reading import Part
from .request import MASKS, is_header
from .words.roles import SIDES, SUMMED, TABLES, check_role

FORMAT = "subcover-study/1"
WHOLE_FILES = (*MASKS, *TERRAIN_FILES, "roads", "zones", "districts")  # with no parts to choose
_TEXTS = ["problem", *(option.name for option in OPTIONS if option.kind.is_text)]
_SWITCHES = [option.name for option in OPTIONS if option.kind is SWITCH]

MOST_KEY_PARTS = 32
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?m)(?:^|[\[{{,])(?:[ \t]*+{_KEY_PART}[ \t]*+\.){{{MOST_KEY_PARTS}}}")


def is_study(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and str(path).lower().endswith(".toml")


def read_study(path: PathLike, keywords: Collection[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of `read` that it gives, with `path` for its problem, and its options."""
    with located(path):
        _refuse_deep_keys(text := as_utf8(read_bytes(path)).decode())
        try:
            document = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"this is not valid TOML ({error}). Put text in quotes, and write / for \\ in a"
                " path."
            ) from None
        if (stated := document.pop("format", None)) != FORMAT:
            raise InputError(
                f'its format is {show(stated)}. This version reads: format = "{FORMAT}"'
            )
        known = [
            *({*keywords} - {"path", "format", "stop", "ignored"}),
            "problem",
            "input_format",
            *RUN_KEYS,
        ]
        given, options, folder = dict[str, Any](), dict[str, Any](), Path(path).parent
        for key, value in document.items():
            _check_key(key, value, known)
            if key == "districts" and isinstance(value, str) and is_header(_beside(folder, value)):
                given[key] = value
            elif key in (*TABLES, *WHOLE_FILES) and not (key == "targets" and _are_shares(value)):
                given[key] = [
                    _source(key, one, folder)
                    for one in (value if isinstance(value, list) else [value])
                ]
            elif key in RUN_KEYS:
                options[key] = _option(key, value, folder)
            elif key == "problem":
                given["path"] = _beside(folder, value)
            else:
                given["format" if key == "input_format" else key] = (
                    _flat(value) if key == "column" else value
                )
        if "target" in given and "budget" in given:
            raise InputError(
                "a target and a budget ask different questions. Keep just one of them."
            )
    return given | {"strict": options.get("strict", False)}, options


def _refuse_deep_keys(text: str) -> None:
    """The parser's memory grows with the square of a dotted key's parts."""
    if found := _DEEP_KEY.search(text):
        line = text.count("\n", 0, found.end()) + 1
        raise InputError(
            f"line {line} has a key of more than {MOST_KEY_PARTS} dotted parts. No key of a study "
            "has so many, so delete it."
        )


def _check_key(key: str, value: Any, known: Sequence[str]) -> None:
    if key in NOT_FOR_STUDIES:
        raise InputError(f"a study cannot hold {show(key)}. Give it to the command instead.")
    if key not in known:
        raise InputError(
            f"the key {show(key)} is unknown.{suggestion(key, known)} Use a flag's Python name."
        )
    if (key in _TEXTS and not isinstance(value, str)) or (
        key in _SWITCHES and not isinstance(value, bool)
    ):
        raise InputError(
            f"{show(key)} is {show(value)}. Give"
            f" {'true or false' if key in _SWITCHES else 'text, in quotes'}."
        )


def _flat(columns: Any) -> dict[str, str]:
    """TOML takes `sets.id = "x"` for a table within a table."""
    if not isinstance(columns, dict):
        raise InputError(
            f"""'column' is {show(columns)}. Write it as {{ "sets.id" = "HEADER" }}."""
        )
    nested = {
        f"{key}.{role}": one
        for key, own in columns.items()
        if isinstance(own, dict)
        for role, one in own.items()
    }
    return nested | {key: own for key, own in columns.items() if not isinstance(own, dict)}


def _are_shares(value: Any) -> bool:
    """A curve's `targets`, and no table of group targets."""
    items = value if isinstance(value, list) else [value]
    return all(re.fullmatch(r"[\d.,%\s]+", str(one)) for one in items)


def _beside(folder: Path, file: str) -> str:
    path = os.path.normpath(folder / file)
    with located(file):
        require_within_confines(path)  # before anything asks whether it exists
    return path


def _option(key: str, value: Any, folder: Path) -> Any:
    if key == "plan":
        return [
            _beside(folder, str(one)) for one in (value if isinstance(value, list) else [value])
        ]
    if key not in ("start", *WRITTEN):
        return value
    if key != "start" and not lies_within(folder, folder / value):
        raise InputError(
            f"{show(key)} is {show(value)}. A study writes only within its own folder; give --{key}"
            " instead."
        )
    return _beside(folder, value)


def _source(table: str, value: Any, folder: Path) -> Part | str:
    """A bare path is as the flag's, so its roles are proposed."""
    if isinstance(value, str):
        return _beside(folder, value)
    if not isinstance(value, dict) or not isinstance(value.get("file"), str):
        raise InputError(f'[{table}] needs a file. Add a line such as: file = "{table}.csv"')
    keys = ["file"] if table in WHOLE_FILES else [one.name for one in fields(Part)]
    for key, own in value.items():
        if key not in keys:
            raise InputError(
                f"[{table}] has the unknown key {show(key)}.{suggestion(key, keys)} Use:"
                f" {', '.join(keys)}."
            )
        if not _is_valid(table, key, own):
            raise InputError(
                f"[{table}] {key} is {show(own)}. Write it as: {key} = {_EXAMPLES[key]}"
            )
    for role, header in value.get("columns", {}).items():
        if table == "coverage" and role in ("id", "share", *_MATRIX_ONLY):
            continue
        check_role(table, role, header, f"[{table}]")
    where = {
        key: [own] if isinstance(own, str) else own for key, own in value.get("where", {}).items()
    }
    return replace(Part(**value), file=_beside(folder, value["file"]), where=where)


_MATRIX_ONLY = "group status forced existing forbidden allowed latitude longitude".split()
_EXAMPLES = {
    "range": '"A3:F41"',
    "header_rows": "2",
    "columns": '{ id = "Site", cost = "Total" }',
    "values": '{ "Ruled out" = "forbidden" }',
    "ignore": '["Land"]',
    "skip": '["Total"]',
    "skip_rows": "[12, 13]",
    "corrections": '{ "12:Population" = "250" }',
    "where": '{ Type = ["clinic"] }',
    "hidden_rows": '"skip" or "keep"',
    "prefix": '"old "',
}


def _is_valid(table: str, key: str, value: Any) -> bool:
    def are_texts(items: Any) -> bool:
        return isinstance(items, list) and all(isinstance(one, str) for one in items)

    if key in ("columns", "values", "where", "corrections"):
        return isinstance(value, dict) and all(
            isinstance(own, str)
            or (
                own
                and are_texts(own)
                and (key == "where" or (key == "columns" and name in (*SIDES, *SUMMED)))
            )
            for name, own in value.items()
        )
    if key == "skip_rows":
        return isinstance(value, list) and all(type(one) is int for one in value)
    if key in ("header_rows", "hidden_rows"):
        return value in ((0, 1, 2) if key == "header_rows" else ("skip", "keep")) and type(
            value
        ) in (int, str)
    return are_texts(value) if key in ("ignore", "skip") else isinstance(value, str)


def study_text(
    path: PathLike,
    settings: Mapping[str, Any],
    parts: Sequence[tuple[str, Part]],
    questions: Sequence[Finding],
) -> str:
    """`settings` are keywords and options. Paths become relative to the study."""
    folder, lines = os.path.dirname(os.path.abspath(path)), [f'format = "{FORMAT}"']
    for key, value in settings.items():
        if key in ("path", "start", "plan", *WRITTEN, *WHOLE_FILES, *TABLES) and not (
            key == "targets" and _are_shares(value)
        ):
            value = (
                [_relative(one, folder) for one in value]
                if isinstance(value, list)
                else _relative(value, folder)
            )
        lines.append(
            f"{ {'path': 'problem', 'format': 'input_format'}.get(key, key) } = {_toml(value)}"
        )
    for question in questions:
        text = re.sub(r"[\x00-\x1f\x7f]", " ", f"Open: {question.text}")
        lines += ["", *textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")]
    usual = asdict(Part(file=""))
    for table, part in parts:
        is_repeated = sum(name == table for name, _ in parts) > 1
        lines += ["", f"[[{table}]]" if is_repeated else f"[{table}]"]
        for key, value in asdict(replace(part, file=_relative(part.file, folder))).items():
            if value != usual[key] and value != []:
                lines.append(f"{key} = {_toml(value)}")
    return "\n".join(lines) + "\n"


def _relative(source: Any, folder: str) -> str:
    source = source.file if isinstance(source, Part) else source
    if not isinstance(source, str | os.PathLike) or str(source) in ("", "-"):
        raise InputError(
            "a study names files, and cannot hold a frame or standard input. Save that as a file"
            " first."
        )
    file, inner = (str(source), None) if os.path.exists(source) else located_source(source)
    try:
        file = os.path.relpath(file, folder)
    except ValueError:  # on another drive
        file = os.path.abspath(file)
    return Path(file).as_posix() + f":{inner}" * bool(inner)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (
            f"{key if re.fullmatch('[a-z_]+', key) else _toml(key)} = {_toml(own)}"
            for key, own in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    value = value.item() if hasattr(value, "item") else value
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
