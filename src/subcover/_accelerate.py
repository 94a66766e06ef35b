"""The whole policy for compiled code: options, where the cache lives, and when it is stale."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Casts for kernels: Numba turns a mix of signed and unsigned integers into a float.
signed: Any = np.int64
unsigned: Any = np.uint64


def _known(options: dict[str, bool]) -> dict[str, bool]:
    """Those of Numba's undocumented options that this version still has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Kernels allocate nothing, so reference counting is off: it would double the compile time and
# put atomic operations into every inner call.
_OPTIONS = {"nogil": True, "error_model": "numpy"} | _known(
    {"_nrt": False, "no_cfunc_wrapper": True}
)
_INLINED = _known({"forceinline": True, "no_cpython_wrapper": True})


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it where a folder is writable."""
    folder = _cache_of(function)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        compiled = numba.njit(cache=folder is not None, **_OPTIONS)(function)
    except RuntimeError:  # Numba found no place for a cache
        compiled = numba.njit(**_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    _harden(getattr(compiled, "_cache", None))
    return compiled


def is_cached(compiled: Callable[..., Any]) -> bool:
    """Whether what one process compiles of a kernel is kept for others."""
    return _cache_of(compiled) is not None


def _cache_of(function: Callable[..., Any]) -> str | None:
    try:
        return _cache_folder(_fingerprint(function.__module__))
    except OSError:  # a frozen app has no source files
        return None


def _harden(store: Any) -> None:
    """A damaged entry is compiled again, and one that cannot be saved is used all the same."""
    if not all(hasattr(store, name) for name in ("load_overload", "save_overload", "flush")):
        return
    # Numba sets up its whole compiler, for 0.3 s, before it reads a cache. Kernels need none.
    loaders = [getattr(store, "_load_overload", store.load_overload), store.load_overload]
    save = store.save_overload

    def load_or_forget(*key: Any) -> Any:
        for load in loaders:
            with suppress(Exception):
                return load(*key)
        with suppress(Exception):
            store.flush()
        return None

    def save_if_possible(*entry: Any) -> None:
        with suppress(Exception):
            save(*entry)

    store.load_overload, store.save_overload = load_or_forget, save_if_possible


def inlined(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return numba.njit(**_INLINED, **_OPTIONS)(function)


@cache
def _fingerprint(module_name: str) -> str:
    """Numba misses edits to a callee in another file, so the folder is named for them all."""
    module = sys.modules[module_name]
    callees = {item.__module__ for item in vars(module).values() if hasattr(item, "py_func")}
    parts = [numba.__version__, str(numba.config.BOUNDSCHECK), str(_OPTIONS)]
    parts += [_fingerprint(name) for name in sorted(callees - {module_name})]
    source = Path(module.__file__ or "").read_bytes()
    parts += [
        f"{name}={value}" for name, value in vars(module).items() if type(value) in (int, float)
    ]
    return hashlib.sha256(source + "".join(parts).encode()).hexdigest()[:16]


@cache
def _cache_folder(fingerprint: str) -> str | None:
    for root in _cache_roots():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that another user made is not trusted.
            if hasattr(os, "getuid") and root.stat().st_uid not in (0, os.getuid()):
                continue
            (root / fingerprint).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=root / fingerprint).close()
        except OSError:
            continue
        return str(root / fingerprint)
    return None


def _cache_roots() -> Iterator[Path]:
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "subcover")
    home = os.path.expanduser("~")
    if os.path.isabs(home):
        yield Path(home, ".cache", "subcover")
    try:
        shared = tempfile.gettempdir()
    except OSError:
        return
    yield Path(shared, f"subcover-{os.getuid() if hasattr(os, 'getuid') else 'cache'}")
