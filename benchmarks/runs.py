"""One solver on one case, in a process of its own. Finished runs are kept, so a series resumes."""

import json
import math
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .cases import Case
from .referee import cost_if_feasible

Run = dict[str, Any]  # cost, bound, and history as pairs of seconds and cost


class Runs:
    def __init__(self, folder: Path, name: str, build: Callable[[], Case]) -> None:
        self.folder, self.path = folder / name, folder / name / "problem.json"
        self.folder.mkdir(parents=True, exist_ok=True)
        if not self.path.exists():
            self.path.write_text(json.dumps(build()))

    def peer(self, solver: str, seconds: float) -> Run:
        command = ["benchmarks.peers", solver, self.path, seconds]
        return self.kept(f"{solver}-{seconds:g}s", lambda: _json_from(command))

    def ours(self, seconds: float, threads: int, seed: int) -> Run:
        def solve() -> Run:
            flags = ["--time-limit", seconds, "--threads", threads, "--seed", seed, "--json"]
            result = _json_from(["subcover", "solve", self.path, *flags])
            cost = cost_if_feasible(json.loads(self.path.read_text()), result["selected"])
            if cost is None or not math.isclose(cost, result["cost"], rel_tol=1e-9):
                sys.exit(f"{self.path}: subcover says {result['cost']}, and the referee {cost}.")
            history = [[point["seconds"], point["cost"]] for point in result["history"]]
            proved = result["status"] == "optimal"
            return {
                "cost": cost,
                "bound": result["lower_bound"],
                "history": history,
                "proved": proved,
            }

        return self.kept(f"subcover-{seconds:g}s-{threads}threads-seed{seed}", solve)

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
