"""Makes each of a few steps unsound, in a copy of the source. The tests must then fail.

Name some of the groups to run just those.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
REDUCTIONS = {
    "dominance under limits": (
        "_solver/presolve/dominated_sets.py",
        "SUPPORTS = Trait.BUDGET",
        "SUPPORTS = Trait.BUDGET | Trait.LIMITS",
    ),
    "one set dominates in a multi-cover": (
        "_solver/presolve/dominated_sets.py",
        "(outers >= wanted)",
        "(outers >= 1)",
    ),
    "half the margin in fixing": (
        "_solver/exact/fixing.py",
        "(reduced <= room)",
        "(reduced <= room / 2)",
    ),
    "idle sets go under a constraint": (
        "_solver/presolve/idle_sets.py",
        "SUPPORTS = LINEAR",
        "SUPPORTS = LINEAR | ~LINEAR",
    ),
    "idle sets go from a quota": ("_solver/presolve/idle_sets.py", " & ~fills_quota", ""),
    "any element's sets are essential": (
        "_solver/presolve/essential_sets.py",
        "tight = instance.mandatory & ",
        "tight = ",
    ),
    "the knapsack is too small": (
        "_solver/exact/depth_first_kernel.py",
        "ratio * room < wanted",
        "ratio * room < 1.3 * wanted",
    ),
    "a part is fixed before it is solved": (
        "_solver/exact/separate_parts.py",
        "chosen[own] = tree.best",
        "pass",
    ),
    "elements that need two sets are nested": (
        "_solver/exact/nested_elements.py",
        "[elements] == 1",
        "[elements] <= 2",
    ),
    "a cut is counted twice": (
        "_solver/exact/cut_sizes.py",
        "weights += weights.T",
        "weights = 2 * (weights + weights.T)",
    ),
}
RELAXATION = {
    "a bound ignores negative reduced costs": (
        "_solver/relaxation/program.py",
        "np.where(reduced < 0, self.upper, self.lower)",
        "self.lower",
    ),
    "a hull row counts its excess twice": (
        "_solver/relaxation/separation.py",
        "add_entries(element, excess, -amounts)",
        "add_entries(element, excess, -2 * amounts)",
    ),
    "the target's row forgets the mandatory elements": (
        "_solver/relaxation/formulation.py",
        "instance.needed - accurate_sum(self.profit[certain]) * (1 + SUM_ERROR)",
        "instance.needed",
    ),
    "chords lie above their power": (
        "_solver/relaxation/chords.py",
        'return -groups["scale"] * top',
        'return -1.1 * groups["scale"] * top',
    ),
}
CAPACITIES = {
    "the flow stops after one phase": (
        "_base/flow/flow_kernel.py",
        "is_rising = flow.amounts[-1] > before",
        "is_rising = False",
    ),
    "a path uses no capacity": (
        "_base/flow/flow_kernel.py",
        "_change(flow, _spare_at(flow, root), -way * room)",
        "_change(flow, _spare_at(flow, root), -way * (room - room // 8))",
    ),
    "the auction stops early": (
        "_base/flow/serving.py",
        "while epsilon > 1:",
        "while epsilon > longest // SHRINKING:",
    ),
    "the knapsack bound serves everyone": (
        "_solver/relaxation/knapsack_bound.py",
        "whole - top * (self.total - self.service.needed)",
        "whole",
    ),
    "a load counts twice in the program": (
        "_solver/relaxation/service_rows.py",
        "-most / capacity[site]",
        "-2 * most / capacity[site]",
    ),
}
PATCHES = {
    "a patch of the least size is cut off": (
        "_problem/patch_rules.py",
        "(self.neighbours.sizes < self.least) & ~self.forced",
        "(self.neighbours.sizes < 2 * self.least) & ~self.forced",
    ),
    "a cut allows one patch too few": (
        "_problem/patch_rules.py",
        "float(is_apart) - self.value",
        "1.0 + is_apart - self.value",
    ),
    "spared neighbours are still needed": (
        "_problem/patch_rules.py",
        "(self.needs - spared).clip(min=0)",
        "self.needs",
    ),
    "any region needs a way out": (
        "_problem/patch_rules.py",
        "suspects, members = self._suspects(pieces),",
        "suspects, members = pieces.size > -1,",
    ),
}
ZONES = {
    "an edge saves half": (
        "_solver/relaxation/zone_program.py",
        "savings = weights.max() - weights",
        "savings = (weights.max() - weights) / 2",
    ),
    "an amount counts up to half the need": (
        "_solver/relaxation/zone_program.py",
        "needs[own_row, None])",
        "needs[own_row, None] / 2)",
    ),
    "the floor takes the highest weight": (
        "_core/zone_instance.py",
        "self.borders.weights.min()",
        "self.borders.weights.max()",
    ),
    "the step forgets the edges": (
        "_core/zone_instance.py",
        "np.append(self.costs[self.allowed], edges)",
        "self.costs[self.allowed]",
    ),
}
DIAGRAMS = {
    "leaving an element out is regretted twice": (
        "_solver/exact/regret.py",
        "math.inf, worth - self.price)",
        "math.inf, 2 * (worth - self.price))",
    ),
    "the regret to come is counted from too early": (
        "_solver/exact/diagrams.py",
        "to_come[part.start : start]",
        "to_come[part.start : start + 2]",
    ),
    "an end of a part regrets what the rest may cover": (
        "_solver/exact/diagram_kernel.py",
        " and layers.opened[entry] >= build.since",
        "",
    ),
    "each part keeps only its best": (
        "_solver/exact/diagrams.py",
        "least + excess)",
        "least + excess / 4)",
    ),
}
CHANCES = {
    "the steps fall too fast": (
        "_solver/relaxation/chance_rows.py",
        "np.exp(-self.rank * most[element])",
        "np.exp(-1.2 * self.rank * most[element])",
    ),
    "a pair's chance is understated": (
        "_solver/relaxation/chance_rows.py",
        "np.where(self.is_even[by_set.indices], 1.0, -np.expm1(-by_set.data))",
        "np.where(self.is_even[by_set.indices], 1.0, -np.expm1(-by_set.data / 2))",
    ),
    "a tangent is lifted too soon": (
        "_solver/relaxation/chance_rows.py",
        "amounts > held,",
        "amounts > held / 4,",
    ),
    "fixed sets leave too little to earn": (
        "_core/credit.py",
        "np.exp(-old.pairs.held(fixed))",
        "np.exp(-2 * old.pairs.held(fixed))",
    ),
}
TRIPS = {
    "the knapsack is charged too little room": (
        "_solver/trips/prices.py",
        ".sum() - rate * self.room",
        ".sum() - 0.8 * rate * self.room",
    ),
    "prices rule out too many sets": (
        "_solver/trips/prices.py",
        "alive[bound + reduced > cutoff",
        "alive[bound + 4 * np.abs(reduced) > cutoff",
    ),
    "the floor counts each trip twice": (
        "_solver/trips/median.py",
        "self.offset + travel * (1 - DUAL_ERROR)",
        "self.offset + travel * 2",
    ),
    "a radius that fails rules out too many": (
        "_solver/engine/trips/narrowing.py",
        "lengths[~within].min(initial=top)",
        "lengths[~within].max(initial=top)",
    ),
    "a budget that fails rules out too many": (
        "_solver/engine/trips/narrowing.py",
        "value / self.step + 1e-9) + 1)",
        "value / self.step + 1e-9) + 3)",
    ),
}
CLAIMS = "tests/engine/test_claims.py"
# Each group's mutations, and the tests that must catch them.
GROUPS = {
    "reductions": (
        REDUCTIONS,
        ["tests/presolve", "tests/exact/test_narrowing.py", "tests/engine/test_provers.py"],
    ),
    "relaxation": (RELAXATION, ["tests/relaxation", CLAIMS]),
    "capacities": (CAPACITIES, ["tests/engine/test_capacities.py", CLAIMS]),
    "patches": (PATCHES, ["tests/engine/test_patches.py", CLAIMS]),
    "chances": (CHANCES, ["tests/engine/test_chances.py"]),
    "trips": (TRIPS, ["tests/engine/test_trips.py"]),
    "diagrams": (DIAGRAMS, ["tests/exact/test_diagrams.py"]),
    "zones": (ZONES, ["tests/engine/test_zones.py", CLAIMS]),
}
HANGING = 900  # seconds


def tests_fail(folder: Path, tests: list[str]) -> bool:
    command = [sys.executable, "-B", "-m", "pytest", "-x", "-q", *tests]
    variables = os.environ | {"PYTHONPATH": str(folder)}
    ended = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, timeout=HANGING)
    if ended.returncode not in (0, 1):
        sys.exit(f"The tests could not run:\n{ended.stdout.decode()}{ended.stderr.decode()}")
    return ended.returncode == 1


def is_caught(folder: Path, tests: list[str], file: str, old: str, new: str) -> bool:
    path = folder / "subcover" / file
    if (source := path.read_text("utf-8")).count(old) != 1:
        sys.exit(f"{file} no longer holds {old!r} once. Update the mutation.")
    path.write_text(source.replace(old, new), "utf-8")
    try:
        return tests_fail(folder, tests)
    finally:
        path.write_text(source, "utf-8")


def count_missed(folder: Path, group: str) -> int:
    (mutations, tests), missed = GROUPS[group], 0
    if tests_fail(folder, tests):
        sys.exit(f"The tests of {group} fail without any mutation.")
    for name, mutation in mutations.items():
        caught = is_caught(folder, tests, *mutation)
        missed += not caught
        print("caught" if caught else "MISSED", name, flush=True)
    return missed


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"There is no group {min(unknown)}. The groups are: {', '.join(GROUPS)}.")
    with tempfile.TemporaryDirectory() as copy:
        compiled = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "src/subcover", Path(copy, "subcover"), ignore=compiled)
        os.environ["NUMBA_CACHE_DIR"] = str(Path(copy, "cache"))
        sys.exit(sum(count_missed(Path(copy), group) for group in sys.argv[1:] or GROUPS))
