"""A second process that compiles the kernels that this one will probably need."""

import atexit
import subprocess
import threading
from importlib import import_module

from subcover._base import shipped_kernels
from subcover._base.accelerate import has_cache
from subcover._base.child_processes import END_WITH_PARENT, start_python, stop
from subcover._core.traits import Trait
from subcover._problem.options import available_cores

_lock = threading.Lock()
_asked: set[Trait] = set()
_helpers: list[subprocess.Popen[bytes]] = []


def prepare_aside() -> None:
    """While a person is still choosing their files."""
    compile_aside(Trait.NONE)
    threading.Thread(target=import_module, args=("numba",), daemon=True).start()


def compile_aside(traits: Trait) -> None:
    """One helper works at a time. It ends when it is done, or with this process."""
    if shipped_kernels.FOLDER.is_dir():
        return
    with _lock:
        is_busy = any(helper.poll() is None for helper in _helpers)
        if traits in _asked or is_busy or available_cores() < 2 or not has_cache():
            return
        _asked.add(traits)
        code = (
            f"{END_WITH_PARENT}; import {__package__}.warm_up as module; "
            f"module.warm_up(module.Trait({traits.value}))"
        )
        if helper := start_python(["-c", code], subprocess.DEVNULL):
            _helpers.append(helper)
            atexit.register(stop, helper)
