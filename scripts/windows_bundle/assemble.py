"""Lay out the bundle's folder from a conda Python and pip's libraries, and pack it as a zip.

It runs in the folder of the build, which has them as `py` and `libraries`.
"""

import json
import re
import shutil
import sys
import zipfile
from collections.abc import Iterator
from email.parser import HeaderParser
from pathlib import Path
from typing import NamedTuple

CONDA, LIBRARIES, BUNDLE = Path("py"), Path("libraries"), Path("bundle")
FILES = Path(__file__).with_name("files")
# With this file Python ignores the registry, the user's own packages and PYTHON* variables.
SEARCH_PATH = "Lib\nDLLs\nLib/site-packages\nimport site\n"
UNUSED_DLLS = re.compile(r"api-ms-|tcl|tk|_tkinter|_test|_ctypes_test|xxlimited|vcamp|vccorlib")
UNUSED_FOLDERS = "site-packages test idlelib tkinter turtledemo ensurepip lib2to3 __pycache__"
UNUSED_CONDA = "pip setuptools wheel packaging tk tzdata ca-certificates vc".split()
UNUSED_LIBRARIES = ("bin", "*polars_runtime_32*", "*.whl")
FOR_DEVELOPERS = ("tests", "*.pyi", "*.lib", "*.a", "*.pxd", "direct_url.json", "__pycache__")
LICENCE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


class Part(NamedTuple):
    name: str
    version: str
    terms: str
    folder: Path
    texts: list[Path]


def lay_out() -> None:
    python = BUNDLE / "python"
    unused = shutil.ignore_patterns(*UNUSED_FOLDERS.split())
    shutil.copytree(CONDA / "Lib", python / "Lib", ignore=unused)
    (python / "DLLs").mkdir()
    for pattern, home in (
        ("python.exe", python),
        ("*.dll", python),
        ("Library/bin/*.dll", python),
        ("DLLs/*.pyd", python / "DLLs"),
    ):
        for path in CONDA.glob(pattern):
            if not UNUSED_DLLS.match(path.name):
                shutil.copyfile(path, home / path.name)
    (python / "python._pth").write_text(SEARCH_PATH)
    shutil.copyfile(FILES.with_name("packed_modules.py"), python / "Lib/sitecustomize.py")

    packages = python / "Lib/site-packages"
    shutil.copytree(LIBRARIES, packages, ignore=shutil.ignore_patterns(*FOR_DEVELOPERS))
    for path in [one for pattern in UNUSED_LIBRARIES for one in packages.glob(pattern)]:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    for path in FILES.iterdir():
        (BUNDLE / path.name).write_text(path.read_text("ascii"), "ascii", newline="\r\n")
    _gather_licences([*_conda_parts(), *_pip_parts(packages)], BUNDLE / "licences")


def _conda_parts() -> Iterator[Part]:
    for record in CONDA.glob("conda-meta/*.json"):
        facts = json.loads(record.read_text("utf-8"))
        if facts["name"] not in UNUSED_CONDA:
            folder = Path(facts["link"]["source"], "info/licenses")
            texts = [one for one in folder.rglob("*") if one.is_file()]
            yield Part(facts["name"], facts["version"], facts["license"], folder, texts)


def _pip_parts(packages: Path) -> Iterator[Part]:
    for folder in packages.glob("*.dist-info"):
        facts = HeaderParser().parsestr((folder / "METADATA").read_text("utf-8"))
        listed = re.findall(r"(?m)^[^,\n]+", (folder / "RECORD").read_text("utf-8"))
        texts = [packages / one for one in listed if LICENCE.search(one) and ".py" not in one]
        terms = facts["License-Expression"] or "see its folder"
        yield Part(facts["Name"], facts["Version"], terms, packages, texts)


def _gather_licences(parts: list[Part], home: Path) -> None:
    lines = []
    for part in sorted(parts, key=lambda part: part.name.lower()):
        texts = [one for one in part.texts if one.is_file()]
        if not texts and part.terms != "blessing":  # SQLite is in the public domain
            sys.exit(f"{part.name} comes with no licence, so it cannot be passed on.")
        for text in texts:
            steps = text.relative_to(part.folder).parts
            name = "-".join(one for one in steps if not re.search(r"dist-info$|^licenses$", one))
            (home / part.name).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(text, home / part.name / name)
        lines.append(f"{part.name} {part.version}: {part.terms}\n")
    (home / "Contents.txt").write_text("".join(lines), "utf-8", newline="\r\n")


def pack(target: Path) -> None:
    draft = target.with_suffix(".part")
    with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in (files := sorted(one for one in BUNDLE.rglob("*") if one.is_file())):
            archive.write(path, path.relative_to(BUNDLE))
    draft.replace(target)
    size, unpacked = target.stat().st_size / 1e6, sum(one.stat().st_size for one in files) / 1e6
    print(f"{target.resolve()}: {size:.0f} MB, and {unpacked:.0f} MB in {len(files):,} files")


if __name__ == "__main__":
    pack(Path(sys.argv[2])) if sys.argv[1] == "pack" else lay_out()
