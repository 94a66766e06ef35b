"""One solver on one case, in a process of its own. Finished runs are kept, so a series resumes."""

import json
import math
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .cases import Case
from .referee import objective

Run = dict[str, Any]  # cost (under a budget, minus the profit), bound, seconds and history


class Runs:
    def __init__(self, folder: Path, name: str, build: Callable[[], Case]) -> None:
        self.folder, self.path = folder / name, folder / name / "problem.json"
        self.folder.mkdir(parents=True, exist_ok=True)
        if not self.path.exists():
            self.path.write_text(json.dumps(build()))

    def peer(self, solver: str, seconds: float, budget: float | None = None) -> Run:
        command = ["benchmarks.peers", solver, self.path, seconds]
        command += [] if budget is None else [budget]
        return self.kept(f"{solver}-{seconds:g}s", lambda: _json_from(command))

    def ours(self, seconds: float, threads: int, seed: int, budget: float | None = None) -> Run:
        def solve() -> Run:
            flags = ["--time-limit", seconds, "--threads", threads, "--seed", seed, "--json"]
            flags += [] if budget is None else ["--budget", budget]
            result = _json_from(["subcover", "solve", self.path, *flags])
            return {
                "cost": self._recounted(result, budget),
                "bound": result.get("lower_bound"),
                "history": [[point["seconds"], point["cost"]] for point in result["history"]],
                "proved": result["status"] == "optimal",
                "gap": result["gap"],
                "seconds": result["seconds"],
            }

        return self.kept(f"subcover-{seconds:g}s-{threads}threads-seed{seed}", solve)

    def _recounted(self, result: dict[str, Any], budget: float | None) -> float:
        """By the referee or, for the traits that it does not know, by `subcover check`."""
        case = json.loads(self.path.read_text())
        if case.keys() & {"capacities", "patches", "zones"}:
            (saved := self.folder / "answer.json").write_text(json.dumps(result))
            _json_from(["subcover", "check", self.path, saved, "--json"])
            return result["cost"]
        value = objective(case, result["selected"], budget)
        if value is None or not (budget or math.isclose(value, result["cost"], rel_tol=1e-9)):
            sys.exit(f"{self.path}: subcover says {result['cost']}, and the referee {value}.")
        return value

    def kept(self, name: str, run: Callable[[], Run]) -> Run:
        path = self.folder / f"{name}.json"
        if not path.exists():
            print(self.folder.name, name, file=sys.stderr, flush=True)
            path.write_text(json.dumps(run()))
        return json.loads(path.read_text())


def _json_from(command: list[Any]) -> Any:
    process = subprocess.run([sys.executable, "-m", *map(str, command)], stdout=subprocess.PIPE)
    if process.returncode:
        sys.exit(f"{command[0]} {command[1]} ended with status {process.returncode}.")
    return json.loads(process.stdout.splitlines()[-1])
