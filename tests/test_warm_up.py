import subprocess
import sys
from pathlib import Path

SOLVES = """
import gc
from numba.core.dispatcher import Dispatcher
from truth import KINDS, build, random_case, with_amounts
from subcover._model.traits import Trait
import subcover as sc
from subcover._engine.warm_up import warm_up

def versions():
    kernels = (each for each in gc.get_objects() if type(each).__base__ is Dispatcher)
    return {(each.__name__, types) for each in kernels for types in each.signatures}

warm_up()
assert (ready := versions())
for seed, kinds in enumerate([("linear",), ("linear", "max", "boundary"), KINDS]):
    case = random_case(seed, kinds, sets=90, elements=25, most=6)
    for target in (0.7, 1):
        sc.solve(build(case | {"target": target, "forbidden": []}), work_limit=200, threads=2)
    sc.solve(build(case | {"forced": []}), budget=40, work_limit=100)
assert versions() == ready, versions() - ready
assert not any("amount" in name or "priced" in name for name, _ in ready)

warm_up(~Trait.NONE)
ready = versions()
for seed, kinds in enumerate([("linear", "boundary"), KINDS]):
    case = with_amounts(random_case(seed, kinds, sets=90, elements=25, most=6), seed)
    for more in ({"target": 0.7}, {"budget": 40}, {"budget": 40, "partial_credit": True}):
        sc.solve(build(case | {"forced": []}), work_limit=100, threads=2, **more)
    pairs = [{"sets": [f"s{n}", f"s{n + 1}"], "at_most": 1} for n in range(9)]
    groups = [{"elements": ["e1", "e2", "e3"], "target": 0.5}]
    for one in (case, random_case(seed, kinds, sets=90, elements=25, most=6)):
        sc.solve(build(one | {"limits": pairs, "group_targets": groups}), target=0.5, work_limit=99)
assert versions() == ready, versions() - ready
"""


def test_no_kernel_is_compiled_once_the_clock_runs():
    subprocess.run([sys.executable, "-c", SOLVES], cwd=Path(__file__).parent, check=True)
