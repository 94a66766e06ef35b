"""Kernels that come already compiled, as in the bundle for Windows.

Numba's own cache is tied to one processor, and to the sources' paths and times, which unzipping
changes. These are found by content alone, and are only ever read.
"""

import hashlib
import pickle
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).with_name("compiled")
_V2 = "cx16 popcnt sahf sse3 ssse3 sse4.1 sse4.2"  # which NumPy needs too
# The first that fits the processor is used. The second takes up to a third longer.
LEVELS = {"x86-64-v3": f"{_V2} avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave", "x86-64-v2": _V2}


@cache
def usable_levels() -> list[str]:
    if not FOLDER.is_dir():
        return []
    from llvmlite.binding import get_host_cpu_features

    try:
        features = get_host_cpu_features()
    except RuntimeError:
        return []
    return [level for level, needs in LEVELS.items() if all(map(features.get, needs.split()))]


def _path(level: str, kernel: str, signature: Any) -> Path:
    return FOLDER / hashlib.sha256(f"{level}{kernel}{signature}".encode()).hexdigest()[:20]


def load(kernel: str, signature: Any, context: Any) -> Any:
    """`kernel` names the function and its source. None if there is no sound entry."""
    for level in usable_levels():
        from numba.core.compiler import CompileResult

        with suppress(Exception):
            payload = pickle.loads(zlib.decompress(_path(level, kernel, signature).read_bytes()))
            return CompileResult._rebuild(context, *payload)  # noqa: SLF001
    return None


def save(kernel: str, signature: Any, compiled: Any) -> None:
    """For the level that Numba is set to. It is compressed for the sake of zlib's checksum."""
    from numba import config
    from numba.core.serialize import dumps

    FOLDER.mkdir(exist_ok=True)
    content = zlib.compress(dumps(compiled._reduce()))  # noqa: SLF001
    _path(config.CPU_NAME, kernel, signature).write_bytes(content)
