"""The bundle's `sitecustomize`: it imports all compiled modules from one file.

A start would otherwise look for and open 1,400 files, which under Wine took most of its time.
Run as a program, it writes that file.
"""

import _imp
import marshal
import mmap
import os
import sys
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType

LIBRARY = os.path.dirname(os.path.abspath(__file__))
PACK, OFFSET_BYTES = os.path.join(LIBRARY, "modules.pack"), 8
Index = dict[str, tuple[str, int, int]]  # by module: its source, and where its code starts and ends


class Finder:
    def __init__(self) -> None:
        with open(PACK, "rb") as file:
            self.pack = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        start = int.from_bytes(self.pack[-OFFSET_BYTES:])
        self.index: Index = marshal.loads(self.pack[start:-OFFSET_BYTES])

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in self.index:
            return None
        source, start, end = self.index[name]
        path = os.path.join(LIBRARY, source)
        spec = ModuleSpec(name, Loader(name, path, memoryview(self.pack)[start:end]), origin=path)
        spec.has_location = True
        if os.path.basename(path) == "__init__.py":
            spec.submodule_search_locations = [os.path.dirname(path)]
        return spec


class Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, content: memoryview) -> None:
        super().__init__(name, path)
        self.content = content

    def get_code(self, fullname: str) -> CodeType:
        _imp._fix_co_filename(code := marshal.loads(self.content), self.path)  # noqa: SLF001
        return code


def write_pack() -> None:
    from pathlib import Path

    index: Index = {}
    with open(PACK, "wb") as pack:
        for path in sorted(Path(LIBRARY).rglob("*.py")):
            if any(path.parent.glob(f"{path.stem}.*pyd")):  # which Python would prefer
                continue
            source = path.relative_to(LIBRARY)
            name = ".".join(source.with_suffix("").parts)
            start = pack.tell()
            pack.write(marshal.dumps(compile(path.read_bytes(), source, "exec", dont_inherit=True)))
            name = name.removeprefix("site-packages.").removesuffix(".__init__")
            index[name] = str(source), start, pack.tell()
        pack.write(marshal.dumps(index) + pack.tell().to_bytes(OFFSET_BYTES))


if __name__ == "__main__":
    write_pack()
elif os.path.exists(PACK):
    sys.meta_path.insert(sys.meta_path.index(PathFinder), Finder())
