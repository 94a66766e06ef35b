"""Marxan's parameter file, `input.dat`, and the folders and files that it names."""

import os
import re
from pathlib import Path

from subcover._base.errors import InputError, show, suggestion
from subcover._base.remarks import Remarks
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._files.confinement import is_within_confines
from subcover._files.source import PathLike, name_of

PARAMETER_FILE = "input.dat"
_ALIASES = {
    "CM": "BLM",
    "CONNECTIONNAME": "BOUNDNAME",
    "FEATNAME": "SPECNAME",
    "ZONECONNECTIONCOSTNAME": "ZONEBOUNDCOSTNAME",
}
_USUAL_NAMES = {
    "PUNAME": "pu",
    "SPECNAME": "spec",
    "PUVSPRNAME": r"puvsp\w{0,3}",
    "BOUNDNAME": "bound(?:s|ary)?",
}
_FILE_KEYS = re.compile(rb"(?m)^[ \t]*(PUNAME|SPECNAME|FEATNAME|PUVSPRNAME|INPUTDIR)[ \t]+\S")
_ZONE_KEYS = re.compile(r"ZONE\w+NAME|PULOCKNAME|PUZONENAME|COSTSNAME")


def is_parameter_file(text: bytes) -> bool:
    return len(set(_FILE_KEYS.findall(text[:100_000]))) >= 2


def parameter_file_in(folder: PathLike) -> Path | None:
    return _in_any_case(Path(folder), PARAMETER_FILE)


def parameters_for(folder: PathLike) -> bytes | None:
    """A parameter file for Marxan's tables where they come with none."""
    for inner in filter(None, (Path(folder), _in_any_case(Path(folder), "input"))):
        names = sorted(os.listdir(inner), key=len) if inner.is_dir() else []
        found = {
            key: [one for one in names if re.fullmatch(rf"(?i){stem}\.(?:dat|csv|txt)", one)]
            for key, stem in _USUAL_NAMES.items()
        }
        if all(found[key] for key in ("PUNAME", "SPECNAME", "PUVSPRNAME")):
            lines = [f"{key} {own[0]}" for key, own in found.items() if own]
            return "\n".join([f"INPUTDIR {os.path.relpath(inner, folder)}", *lines]).encode()
    return None


class Parameters:
    """One `KEY value` on each line. Other lines are ignored, and the last repeat wins."""

    def __init__(self, path: PathLike, text: bytes, remarks: Remarks) -> None:
        self.path, self.remarks, self.folder = path, remarks, Path(path).parent
        self._values: dict[str, tuple[int, str]] = {}
        for line, content in enumerate(text.decode().split("\n"), 1):
            if found := re.fullmatch(r"\s*([A-Z][A-Z0-9_]*)\s+(\S.*?)\s*", content):
                self._values[_ALIASES.get(found[1], found[1])] = line, found[2]

    def __contains__(self, key: str) -> bool:
        return key in self._values

    @property
    def has_zones(self) -> bool:
        return any(map(_ZONE_KEYS.fullmatch, self._values))

    @property
    def file_keys(self) -> list[str]:
        usual = (key for key in self._values if key in _USUAL_NAMES or _ZONE_KEYS.fullmatch(key))
        return list(usual)

    def text(self, key: str, default: str = "") -> str:
        return self._values.get(key, (0, default))[1]

    def error(self, key: str, complaint: str) -> InputError:
        line, value = self._values[key]
        return InputError(f"{name_of(self.path)}, line {line}: {key} is {show(value)}, {complaint}")

    def number(self, key: str, default: float = 0.0, least: float = 0.0) -> float:
        if key not in self:
            return default
        try:
            value = float(self.text(key).split()[0].replace(",", "."))
        except ValueError:
            raise self.error(key, "which is not a number. Correct it.") from None
        if not least <= value <= LARGEST_NUMBER:
            raise self.error(key, f"which is out of range. Use a finite number, {least:g} or more.")
        return value

    def directory(self, key: str) -> Path:
        """It need not exist. One of another machine stands for its namesake beside this file."""
        given = self.text(key, ".").strip('"')
        parts = [part for part in re.split(r"[\\/]", given) if part]
        is_absolute = bool(re.match(r"[\\/]|[A-Za-z]:", given))
        is_local = os.path.isabs(given) and is_within_confines(given)
        if is_local and os.path.isdir(given):
            return Path(given)
        tails = [parts[start:] for start in range(len(parts))] if is_absolute else [parts]
        found = next(
            filter(
                None,
                (
                    _in_any_case(self.folder, *tail)
                    for tail in tails
                    if ".." not in tail or not is_absolute
                ),
            ),
            None,
        )
        if found is None or not found.is_dir():
            is_ours = is_local and os.path.isdir(os.path.dirname(given.rstrip("/\\")))
            found = (
                Path(given)
                if is_ours
                else self.folder.joinpath(*(parts[-1:] if is_absolute else parts))
            )
            if key == "INPUTDIR" and _in_any_case(self.folder, self.text("PUNAME")):
                found = self.folder
        if found != self.folder / given:
            self.remarks.note(
                f"{key} is {given}, which is not on this machine as written, so {found} is used."
            )
        return found

    def file(self, key: str) -> Path | None:
        """None if the key is absent, or if no such file exists."""
        if key not in self:
            return None
        name, folder = self.text(key).strip('"'), self.directory("INPUTDIR")
        parts, found = re.split(r"[\\/]", name), None
        if re.match(r"[\\/]|[A-Za-z]:", name):  # of this machine, or the namesake of another's
            if is_within_confines(name) and os.path.isfile(name):
                return Path(name)
            tails = (parts[start:] for start in range(1, len(parts)) if ".." not in parts[start:])
            nearby = (_in_any_case(one, *tail) for tail in tails for one in (folder, self.folder))
            if found := next(filter(None, nearby), None):
                self.remarks.note(
                    f"{key} is {name}, which is not on this machine, so {found} is used."
                )
            return found
        found = _in_any_case(folder, *parts)
        if found and found.name != re.split(r"[\\/]", name)[-1]:
            self.remarks.note(
                f"{key} is {name}, which was found in another letter case, as {found}."
            )
        return found

    def required_file(self, key: str) -> Path:
        if key not in self:
            raise InputError(f"{name_of(self.path)} has no {key}. Add a line such as: {key} FILE")
        if found := self.file(key):
            return found
        folder = self.directory("INPUTDIR")
        hint = suggestion(self.text(key), os.listdir(folder)) if folder.is_dir() else ""
        raise self.error(
            key, f"but {name_of(folder)} has no such file.{hint} Correct it, or INPUTDIR."
        )


def _in_any_case(folder: Path, *parts: str) -> Path | None:
    for part in parts:
        if not os.path.exists(folder / part):
            try:
                part = next(
                    name
                    for name in sorted(os.listdir(folder))
                    if name.casefold() == part.casefold()
                )
            except (OSError, ValueError, StopIteration):
                return None
        folder = folder / part
    return folder
