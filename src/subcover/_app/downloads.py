"""What the user takes away. Each file bears the plan's name and its whole question."""

import io
import json
import re
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

from subcover._api.files import write
from subcover._present.question import question
from subcover._problem.data import ProblemData
from subcover._read.edits import USES
from subcover._read.study import study_text
from subcover._read.words.roles import TABLES
from subcover._results.origin import Origin, remember
from subcover._results.result import Result
from subcover._write.result_frames import result_frame
from subcover._write.write import result_json

from .data import Data, idle_options, located
from .plan_view import further_options
from .plans import Plan
from .points import at_point
from .words import for_page

STUDY, ANSWER, OWN_PLAN = "study.toml", "answer.json", "our plan.json"
ENDINGS = ("html", "xlsx", "gpkg", "tif", "csv", "zip")


def file_name(name: str, ending: str) -> str:
    plain = re.sub(r'[\\/:*?"<>|\x00-\x1f]+', " ", name).strip(" .")
    return f"{plain or 'plan'}.{ending}"


def saved(plan: Plan, name: str, problem: ProblemData, ending: str, scratch: Path) -> bytes:
    title = ": ".join(filter(None, (problem.wording.title, name)))
    problem = replace(problem, wording=replace(problem.wording, title=title))
    # A report is headed with both.
    asked = [] if ending == "html" else [f"This is {name}. {question(problem, plan.answer)}"]
    asked += [f"Asked with: {more}."] if (more := further_options(plan)) else []
    answer = replace(plan.answer, notes=[*asked, *map(for_page, plan.answer.notes)])
    remember(answer, Origin(problem, result_frame))
    for at, point in enumerate(plan.results if plan.kind in ("varied", "order") else ()):
        remember(point, Origin(at_point(problem, plan.answer, at), result_frame))
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        write(answer, path := Path(folder, f"plan.{ending}"))
        return path.read_bytes()


def packed_study(plan: Plan, data: Data) -> bytes:
    """With the plan's own files, and its answer as the start, so that a repeat is as good."""
    state, folder = plan.stated, data.folder
    keywords = located(state.keywords, folder)
    is_tables = not state.path
    parts = [(table, one) for table in TABLES if is_tables for one in keywords.get(table, ())]
    settings = {"path": str(folder / state.path)} if state.path else {}
    settings |= {key: one for key, one in plan.options.items() if key not in idle_options(keywords)}
    settings |= {
        use: keywords[use] for use in USES if use in keywords and not (is_tables and use in TABLES)
    }
    answer, study = (_free(name, state.files) for name in (ANSWER, STUDY))
    if isinstance(plan.answer, Result) and plan.answer.cost is not None:
        settings["start"] = str(folder / answer)
    own = _free(OWN_PLAN, state.files) if plan.kind == "compare" else None
    settings |= {"plan": str(folder / own)} if own else {}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(study, study_text(folder / study, settings, parts, ()))
        archive.writestr(answer, result_json(plan.answer))
        if own:
            archive.writestr(own, json.dumps(list(map(str, plan.results[0].selected))))
        for name in state.files:
            archive.writestr(name, (folder / name).read_bytes())
    return content.getvalue()


def _free(name: str, taken: dict[str, str]) -> str:
    return name if name not in taken else _free(f"our {name}", taken)
