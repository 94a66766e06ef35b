"""The whole policy for compiled code: when it compiles, with what options, and where it is kept.

A kernel compiles or loads on its first call, and Numba is not imported before one is called.
"""

import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from . import shipped_kernels
from .clock import standing_still
from .host import check_stop, compiling

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Casts for kernels: Numba turns a mix of signed and unsigned integers into a float.
signed: Any = np.int64
unsigned: Any = np.uint64

LONGEST_WAIT, LOOK_INTERVAL = 30, 0.05  # seconds, for another process that compiles the same
_lock = threading.RLock()
# Is told before each compilation whether a run can do without that kernel, and may raise Deferred.
before_compiling: ContextVar[Callable[[bool], None] | None] = ContextVar("compiling", default=None)


class Deferred(Exception):
    """This run goes without a kernel that would take far longer to compile than it lasts."""


class _Compiled:
    def __init__(self, function: Callable[..., Any], is_inlined: bool, is_optional: bool) -> None:
        update_wrapper(self, function)
        self.py_func, self.is_inlined, self.is_optional = function, is_inlined, is_optional
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        return (self._dispatcher or self._made())(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """How Numba learns what one kernel's call of another means."""
        return _numba().typeof(self._made())

    def _made(self) -> Any:
        _numba()
        with _lock:
            if self._dispatcher is None and self.is_inlined:
                self._dispatcher = _numba().njit(**_options(True))(self.py_func)
            elif self._dispatcher is None:
                self._dispatcher = _dispatcher(self.py_func, self.is_optional)
        return self._dispatcher


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it where a folder is writable."""
    return cast(_Function, _Compiled(function, False, False))


def optional_kernel(function: _Function) -> _Function:
    """A kernel that is slow to compile, and whose callers can bear `Deferred`."""
    return cast(_Function, _Compiled(function, False, True))


def inlined(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return cast(_Function, _Compiled(function, True, False))


@contextmanager
def ahead_of_compiling(act: Callable[[], None]) -> Iterator[None]:
    """Do this once, if anything within has to be compiled."""
    outer, pending = before_compiling.get(), [act]

    def hook(is_optional: bool) -> None:
        if outer:
            outer(is_optional)
        if pending:
            pending.pop()()

    token = before_compiling.set(hook)
    try:
        yield
    finally:
        before_compiling.reset(token)


def ship(function: Any, signature: Any) -> None:
    """Compile a kernel for these types, and keep it beside the source."""
    dispatcher = function._made()  # noqa: SLF001
    dispatcher.compile(signature)
    shipped_kernels.save(_identity(function.py_func), signature, dispatcher.overloads[signature])


def has_cache() -> bool:
    """Whether what one process compiles is kept for others."""
    return _cache_of(kernel) is not None


@cache
def _numba() -> Any:
    with standing_still():
        import numba
        from numba.core import event

    class Stopping(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            check_stop()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:run_pass", Stopping())
    return numba


@cache
def _options(is_inlined: bool) -> dict[str, Any]:
    # Kernels allocate nothing, so reference counting is off: it would double the compile time and
    # put atomic operations into every inner call.
    undocumented = {"_nrt": False, "no_cfunc_wrapper": True}
    undocumented |= {"forceinline": True, "no_cpython_wrapper": True} if is_inlined else {}
    options = {"nogil": True, "error_model": "numpy"}
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        options |= {key: on for key, on in undocumented.items() if hasattr(CPUTargetOptions, key)}
    return options


def _dispatcher(function: Callable[..., Any], is_optional: bool) -> Any:
    numba, folder = _numba(), _cache_of(function)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        compiled = numba.njit(cache=folder is not None, **_options(False))(function)
    except RuntimeError:  # Numba found no place for a cache
        compiled = numba.njit(**_options(False))(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    if not hasattr(compiled, "compile"):  # compiling is switched off
        return compiled
    compile_or_load, held = compiled.compile, ExitStack()

    def on_miss() -> None:
        if hook := before_compiling.get():
            hook(is_optional)
        compiling()
        held.enter_context(_turn(folder and os.path.join(folder, f"{function.__name__}.lock")))

    def shipped(signature: Any, context: Any) -> Any:
        return shipped_kernels.load(_identity(function), signature, context)

    _harden(getattr(compiled, "_cache", None), shipped, on_miss)

    def compile_in_turn(signature: Any) -> Any:
        with standing_still(), _lock, held:
            return compile_or_load(signature)

    compiled.compile = compile_in_turn
    return compiled


@contextmanager
def _turn(path: str | None) -> Iterator[None]:
    """Wait while another process compiles the same. SQLite's lock ends with its holder."""
    import sqlite3

    with ExitStack() as stack:
        with suppress(sqlite3.Error):
            lock = sqlite3.connect(path or ":memory:", timeout=LOOK_INTERVAL)
            stack.callback(lock.close)
            for _ in range(int(LONGEST_WAIT / LOOK_INTERVAL)):
                try:
                    lock.execute("BEGIN EXCLUSIVE")
                    break
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                        raise
                check_stop()
        yield


def _cache_of(function: Callable[..., Any]) -> str | None:
    try:
        return cache_folder(_fingerprint(function.__module__))
    except OSError:  # a frozen app has no source files
        return None


def _identity(function: Callable[..., Any]) -> str:
    with suppress(OSError):  # a frozen app has no source files
        return f"{_fingerprint(function.__module__)} {function.__name__}"
    return ""


def _harden(store: Any, shipped: Callable[[Any, Any], Any], on_miss: Callable[[], None]) -> None:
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

    def load_or_wait(*key: Any) -> Any:
        for load in (shipped, load_or_forget):
            if (found := load(*key)) is not None:
                return found
        on_miss()
        return load_or_forget(*key)

    def save_if_possible(*entry: Any) -> None:
        with suppress(Exception):
            save(*entry)

    store.load_overload, store.save_overload = load_or_wait, save_if_possible


@cache
def _fingerprint(module_name: str) -> str:
    """Numba misses edits to a callee in another file, so the folder is named for them all."""
    module = sys.modules[module_name]
    callees = {item.__module__ for item in vars(module).values() if hasattr(item, "py_func")}
    parts = [_numba().__version__, str(_numba().config.BOUNDSCHECK), str(_options(False))]
    parts += [_fingerprint(name) for name in sorted(callees - {module_name})]
    source = Path(module.__file__ or "").read_bytes()
    parts += [
        f"{name}={value}" for name, value in vars(module).items() if type(value) in (int, float)
    ]
    return hashlib.sha256(source + "".join(parts).encode()).hexdigest()[:16]


@cache
def cache_folder(fingerprint: str) -> str | None:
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
