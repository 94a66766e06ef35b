"""The private folder that holds what the user has added, and nothing else."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from subcover._api.inspecting import inspect
from subcover._base.errors import InputError, located
from subcover._files.archives import open_zip, unpacked
from subcover._files.confinement import path_within
from subcover._files.map_kinds import kind_of
from subcover._files.source import damage_explained, recording

MOST_BYTES, MOST_FILES = 1 << 30, 2000
LIMIT = "1 GB"
TOO_LARGE = f"the page takes {LIMIT} and {MOST_FILES:,} files in all. Use the command for more."


class Uploads:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir()

    @property
    def names(self) -> list[str]:
        paths = (path for path in self.folder.rglob("*") if path.is_file())
        return sorted(path.relative_to(self.folder).as_posix() for path in paths)

    def path(self, name: str) -> Path:
        return path_within(self.folder, name)

    def add(self, name: str, content: bytes) -> None:
        """A zipped project or study is unpacked. A zipped layer is read as it is."""
        with located(name):
            if not name.lower().endswith(".zip") or (kind_of(content) and not _is_project(content)):
                self._require_room([len(content)])
                return self._write(name, content)
            with damage_explained("zip file"), open_zip(content) as archive:
                members = archive.infolist()
                self._require_room([one.file_size for one in members])
                paths = [self.path(one.filename) for one in members]
                top = os.path.commonpath([path.parent for path in paths] or [self.folder])
                contents = [unpacked(archive, one) for one in members]
            for path, own in zip(paths, contents, strict=True):
                self._write(path.relative_to(top).as_posix(), own)
        return None

    def remove(self, name: str) -> None:
        if (path := self.path(name)).is_file():
            path.unlink()

    def _require_room(self, sizes: list[int]) -> None:
        sizes = [*sizes, *(self.path(name).stat().st_size for name in self.names)]
        if sum(sizes) > MOST_BYTES or len(sizes) > MOST_FILES:
            raise InputError(TOO_LARGE)

    def _write(self, name: str, content: bytes) -> None:
        try:
            (path := self.path(name)).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise InputError(
                f"it cannot be kept ({error.strerror}). Rename it, or free some space."
            ) from None

    def clear(self) -> None:
        shutil.rmtree(self.folder)
        self.folder.mkdir()

    def copy_input(self, given: str) -> None:
        """With every file that it leads to."""
        if not os.path.exists(given):
            raise InputError(f"{given}: there is no such file or folder. Check the path.")
        with recording() as opened, suppress(InputError):
            inspect(given)
        paths = _files([given, *opened])
        top = os.path.commonpath([path.parent for path in paths] or [Path()])
        for path in paths:
            self.add(path.relative_to(top).as_posix(), path.read_bytes())

    def main_input(self, assigned: Iterable[str]) -> Path | None:
        """What `read` gets as its path, beside the files that have a role of their own."""
        names, taken = self.names, {name.partition(":")[0] for name in assigned}
        for name in names:
            if name.lower().endswith(".toml"):
                return self.path(name)
        for name in sorted(names, key=len):
            if PurePosixPath(name).name.lower() == "input.dat":
                return self.path(name)
        stems = {PurePosixPath(name).stem for name in taken if name.lower().endswith(".shp")}
        rest = [one for one in names if one not in taken and PurePosixPath(one).stem not in stems]
        return self.folder if len(rest) > 1 else self.path(rest[0]) if rest else None


def _files(paths: list[str]) -> list[Path]:
    return list(dict.fromkeys(Path(one).resolve() for one in paths if os.path.isfile(one)))


def _is_project(content: bytes) -> bool:
    with open_zip(content) as archive:
        return any(name.lower().endswith((".dat", ".toml", ".csv")) for name in archive.namelist())
