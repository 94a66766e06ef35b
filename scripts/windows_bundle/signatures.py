"""The types with which each kernel is called, so that the bundle can compile them all ahead.

Run as a program with a folder of Numba's cache, it writes what that holds to `signatures.json`.
"""

import hashlib
import json
import pickle
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.np.numpy_support import as_dtype

import subcover

LIST = Path(__file__).with_name("signatures.json")
Signature = tuple[Any, ...]


def kernels() -> dict[str, Any]:
    """Those that Python calls, by file and name."""
    package, found = Path(subcover.__file__).parent, {}
    for path in sorted(package.rglob("*_kernel.py")):
        module = import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
        for name, one in vars(module).items():
            if getattr(one, "is_inlined", None) is False and one.__module__ == module.__name__:
                found[f"{path.stem}.{name}"] = one
    return found


def _described(kind: Any, named: dict[str, Any]) -> Any:
    """Records and named tuples recur, so each is described once, in `named`."""
    if isinstance(kind, types.Array):
        form = f"{kind.ndim}{kind.layout}{'' if kind.mutable else ' readonly'}"
        return f"{_described(kind.dtype, named)}[{form}]"
    if isinstance(kind, types.Record):
        dtype = as_dtype(kind)
        title, own = "Record", {"fields": dtype.descr, "aligned": dtype.isalignedstruct}
    elif isinstance(kind, types.BaseNamedTuple):
        maker = kind.instance_class
        items = [_described(one, named) for one in kind]
        title, own = maker.__name__, {"module": maker.__module__, "items": items}
    elif isinstance(kind, types.BaseTuple):
        return [_described(one, named) for one in kind]
    else:
        return str(kind)
    name = f"{title}-{hashlib.sha256(json.dumps(own).encode()).hexdigest()[:6]}"
    named[name] = own
    return name


def _rebuilt(text: Any, named: dict[str, Any]) -> Any:
    if isinstance(text, list):
        return types.BaseTuple.from_types([_rebuilt(one, named) for one in text])
    name, _, form = text.partition("[")
    if form:
        return types.Array(_rebuilt(name, named), int(form[0]), form[1], "readonly" in form)
    if name not in named:
        return types.boolean if name == "bool" else getattr(types, name)
    if "fields" in (own := named[name]):
        fields = [tuple(field) for field in own["fields"] if field[0]]
        return from_dtype(np.dtype(fields, align=own["aligned"]))
    maker = getattr(import_module(own["module"]), name.partition("-")[0])
    return types.BaseTuple.from_types(maker(*(_rebuilt(one, named) for one in own["items"])), maker)


def listed() -> dict[str, list[Signature]]:
    document = json.loads(LIST.read_text("utf-8"))
    return {
        name: [tuple(_rebuilt(one, document["types"]) for one in line) for line in lines]
        for name, lines in document["kernels"].items()
    }


def _cached(folder: Path) -> Iterator[tuple[str, Signature]]:
    for index in folder.rglob("*.nbi"):
        with index.open("rb") as file:
            pickle.load(file)  # Numba's version
            yield from ((index.name.partition("-")[0], key[0]) for key in pickle.load(file)[1])


def write_list(folder: Path) -> None:
    named: dict[str, Any] = {}
    lines: dict[str, list[Any]] = {name: [] for name in kernels()}
    for name, signature in sorted(set(_cached(folder)), key=str):
        line = [_described(one, named) for one in signature]
        assert tuple(_rebuilt(one, named) for one in line) == signature, (name, line)
        lines.get(name, []).append(line)

    def block(entries: dict[str, Any]) -> str:
        return ",\n".join(f'  "{key}": {json.dumps(entries[key])}' for key in sorted(entries))

    text = f'{{"types": {{\n{block(named)}\n}}, "kernels": {{\n{block(lines)}\n}}}}\n'
    LIST.write_text(text, "utf-8")


if __name__ == "__main__":
    write_list(Path(sys.argv[1]))
