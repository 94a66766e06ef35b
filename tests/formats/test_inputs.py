"""Small inputs that once went wrong, with their right answers.

In a case, `files` are written into an empty folder, where `run` is run; `@` is `inputs/files/`.
`result` gives keys of the right answer, and `says` words that a refusal or warning must all hold.
A file with a text for each sheet is a workbook.
With both, both must hold. With `quiet`, there must be no warning, and none may hold `unsaid`.
Nothing that is said may use the solver's words, unless the files do.
"""

import csv
import io
import re
import shlex
import tomllib
from itertools import chain
from pathlib import Path

import openpyxl
import pytest

FOLDER = Path(__file__).parents[1] / "inputs"
CASES = {
    name: case
    for path in sorted(FOLDER.glob("*.toml"))
    for name, case in tomllib.loads(path.read_text("utf-8")).items()
}
OURS = re.compile(r"(?i)\b(?:sets?|elements?|profits?|forbidden)\b")
# Flags, keys, file names, quoted cells, and `set` as a verb.
TYPED = re.compile(
    r"--[\w-]+(?: (?:sets|elements)\b\S*)?|\b\w+\.\w+\S*|\[\w+\]|\"[^\"\n]*\"|(?<!\w)'[^'\n]*'"
    r"|(?i:\bset(?:-up| it | the | BLM| [A-Z]{4}))"
)


def ours_in(text):
    return [line for line in text.splitlines() if OURS.search(TYPED.sub("", line))]


def workbook(sheets):
    def typed(cell):
        return float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(text.splitlines()):
            sheet.append(list(map(typed, row)))
    book.save(content)
    return content.getvalue()


def is_same(got, wanted):
    if isinstance(wanted, list):
        return sorted(map(str, got or [])) == sorted(map(str, wanted))
    if isinstance(wanted, str | bool):
        return got == wanted
    return got == pytest.approx(wanted, rel=1e-13 if wanted > 1e10 else 1e-7)


@pytest.mark.parametrize("name", CASES)
def test_an_input_is_read_rightly_or_questioned(name, command, write):
    case = CASES[name]
    for file, text in case.get("files", {}).items():
        write(file, workbook(text) if isinstance(text, dict) else text)
    words = [word.replace("@", f"{FOLDER}/files/") for word in shlex.split(case["run"])]
    done = command(*words, "--json")
    answer = done.data or {}
    is_right = "result" in case and all(
        is_same(answer.get(k), v) for k, v in case["result"].items()
    )
    said = done.err.lower().replace('"', "'")  # Windows quotes a flag's value otherwise
    is_told = "says" in case and all(word.lower() in said for word in case["says"])
    assert done.code != 4, done.err
    assert is_right == ("result" in case), (answer.get("selected"), done.err)
    assert is_told == ("says" in case), done.err
    assert not (case.get("quiet") and done.err), done.err
    assert not any(word.lower() in said for word in case.get("unsaid", ())), done.err
    assert all(warning in done.err for warning in answer.get("warnings", []))
    is_plain = re.search(r"\.json|\.hgr|\.gr\b|--format", f"{case['run']} {case.get('says')}")
    if "files" in case and not (is_plain or OURS.search(str([*case["files"].values()]))):
        lists = (answer.get(key) or [] for key in ("notes", "input_notes", "assumptions", "faults"))
        told = [done.err, answer.get("question", ""), answer.get("headline", ""), *chain(*lists)]
        assert ours_in("\n".join(told)) == []
