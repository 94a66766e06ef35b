"""A GeoPackage as a database: our layers are replaced in it, and all else is kept."""

import os
import sqlite3
import tempfile
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from subcover._base.errors import InputError, MachineError, located, show
from subcover._files.destination import replace_file
from subcover._files.source import PathLike, is_database

# A layer is ours if it has the name and these columns.
OWN_LAYERS = {
    "selected": {"id", "status", "count", "linear cost"},
    "elements": {"id", "status", "count", "requirement", "profit"},
    "assignments": {"element", "set", "amount"},
    "choices": {"set", "cost", "coverage"},
}
REGISTERS = (
    "gpkg_metadata_reference",
    "gpkg_data_columns",
    "gpkg_extensions",
    "gpkg_ogr_contents",
    "gpkg_geometry_columns",
    "gpkg_contents",
)
PATIENCE = 2.0  # seconds, for another program's lock


def _is_database(path: PathLike) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return is_database(file.read(16))


@contextmanager
def _connected(path: PathLike) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(os.path.realpath(path), PATIENCE)) as database:
            yield database
    except (sqlite3.Error, OSError) as error:
        if "disk" in str(error):
            raise MachineError(f"cannot be written ({error}). Make room on the disk.") from None
        raise InputError(
            f"its other layers cannot be kept ({error}). Close it in other programs, or use "
            "another name."
        ) from None


def _tables(database: sqlite3.Connection) -> set[str]:
    return {name.lower() for (name,) in database.execute("select name from sqlite_master")}


def _own_layers(database: sqlite3.Connection) -> set[str]:
    columns = "select name from pragma_table_info(?)"
    return {
        layer
        for layer, marks in OWN_LAYERS.items()
        if marks <= {name for (name,) in database.execute(columns, [layer])}
    }


def has_answer(path: PathLike) -> bool | None:
    """None if the file is no database."""
    if not _is_database(path):
        return None
    with _connected(path) as database:
        return bool(_own_layers(database))


def refuse_other_layers(path: PathLike, names: Collection[str]) -> None:
    if not _is_database(path):
        return
    with _connected(path) as database:
        if "gpkg_contents" not in (tables := _tables(database)):
            raise InputError("this database is no GeoPackage, and would be lost. Use another name.")
        for name in sorted(tables & {*names} - _own_layers(database)):
            raise InputError(
                f"its layer {show(name)} is not part of an answer, and would be lost. Rename the "
                "layer, or use another file."
            )


def replace_layers(path: PathLike, add_layers: Callable[[Path], None]) -> None:
    """The work is done on a copy, which goes back in one transaction, as the file may be open."""
    with ExitStack() as stack:
        with located(path), _drafting():
            draft = Path(stack.enter_context(tempfile.TemporaryDirectory()), "plan.gpkg")
        if not _is_database(path):
            with located(path), _drafting():
                add_layers(draft)
            return replace_file(path, draft.read_bytes())
        with located(path), _connected(path) as original:
            version = original.execute("pragma data_version").fetchone()
            with closing(sqlite3.connect(draft, isolation_level=None)) as copy:
                _back_up(original, copy)
                for layer in _own_layers(copy):
                    _drop(copy, layer)
            with _drafting():
                add_layers(draft)
            if original.execute("pragma data_version").fetchone() != version:
                raise InputError("another program has just changed it. Use another name.")
            with closing(sqlite3.connect(draft)) as copy:
                return _back_up(copy, original)


@contextmanager
def _drafting() -> Iterator[None]:
    """GDAL tells of a full disk in many ways, each a kind of RuntimeError."""
    try:
        yield
    except (RuntimeError, sqlite3.Error, OSError) as error:
        reason = str(error).rpartition("failed: ")[2].strip()[:200]
        raise MachineError(
            f"cannot be written ({reason}). Make room on the disk, also in the folder for temporary"
            " files."
        ) from None


def require_whole(draft: Path, row_counts: Mapping[str, int]) -> None:
    """GDAL raises nothing if the disk fills while it closes a file."""
    with closing(sqlite3.connect(draft)) as database:
        for layer, count in row_counts.items():
            is_unindexed = f"rtree_{layer}_geom" not in _tables(database)
            has_shapes = database.execute(
                "select 1 from gpkg_geometry_columns where table_name = ?", [layer]
            ).fetchall()
            rows = database.execute(f"select count(*) from {layer}").fetchone()
            if rows != (count,) or (has_shapes and is_unindexed):
                raise sqlite3.OperationalError(f"the layer {show(layer)} was cut short")


def _back_up(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    deadline = time.monotonic() + PATIENCE

    def give_up(status: int, *_: int) -> None:
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED) and time.monotonic() > deadline:
            raise sqlite3.OperationalError("it is locked")

    source.backup(target, progress=give_up)


def _drop(database: sqlite3.Connection, layer: str) -> None:
    for register in filter(_tables(database).__contains__, REGISTERS):
        database.execute(f"delete from {register} where lower(table_name) = ?", [layer])
    database.execute(f"drop table {layer}")
    database.execute(f"drop table if exists rtree_{layer}_geom")
