"""The demo's tables, for users who have no checkout."""

from pathlib import Path

from subcover._base.errors import InputError, quoted_for_shell
from subcover._files.destination import replace_file
from subcover._write.examples.examples import (
    reserve_example,
    siting_example,
    town_example,
    valley_example,
)

FLAGS = "--radius 15km --target 95% --time-limit 3"


def write_example(folder: Path) -> str:
    """Returns what to tell the user."""
    _write(folder, siting_example().files)
    return (
        "The example asks for stations so that 95% of the people of Switzerland's towns have two\n"
        "within 15 km, with a set-up charge for each canton used. The towns are from GeoNames\n"
        "(CC BY 4.0), and the costs are illustrative. To solve it, run:\n\n"
        + _command(folder, FLAGS)
    )


def write_reserve_example(folder: Path) -> str:
    from subcover._files.map_kinds import has_gis

    _write(folder, reserve_example().files)
    layer = f"--sets {quoted_for_shell(str(folder / 'units.geojson'))}"
    return (
        "The example is a Marxan project for a made-up island. It asks for a compact reserve that\n"
        "holds 30% of each of eight features."
        + f" For a map, install the extra gis and add {layer}." * (not has_gis())
        + " To solve it, run:\n\n"
        + _command(folder, f"{layer} " * has_gis() + "--time-limit 3")
    )


def write_town_example(folder: Path) -> str:
    _write(folder, town_example().files)
    roads = quoted_for_shell(str(folder / "streets.geojson"))
    return (
        "The example is a made-up town on a river. It asks for sites so that 95% of its people\n"
        "can drive to one within 4 minutes. It needs the extra gis. To solve it, run:\n\n"
        + _command(folder, f"--roads {roads} --radius 4min --target 95%")
    )


def write_valley_example(folder: Path) -> str:
    files, keywords = valley_example()
    _write(folder, files)
    flags = (
        f"--{key.replace('_', '-')} {quoted_for_shell(str(folder / one)) if one in files else one}"
        for key, one in keywords.items()
    )
    return (
        "The example is a made-up valley with three clinics. It asks for the fewest more so that\n"
        "90% of its people can reach one within an hour, mostly on foot. To solve it, run:\n\n"
        + _command(folder, " ".join(flags))
    )


def _command(folder: Path, flags: str) -> str:
    quoted, report = quoted_for_shell(str(folder)), quoted_for_shell(str(folder / "plan.html"))
    return f"subcover solve {quoted} {flags} --report {report}"


def _write(folder: Path, contents: dict[str, bytes]) -> None:
    """A file that the user has changed is not replaced."""
    wanted = {folder / name: content for name, content in contents.items()}
    try:
        for path in wanted:
            path.parent.mkdir(parents=True, exist_ok=True)
        changed = [
            path
            for path, content in wanted.items()
            if path.exists() and path.read_bytes() != content
        ]
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Use another folder."
        ) from None
    if changed:
        raise InputError(
            f"{changed[0]} exists and differs from the example. Remove it, or use another folder."
        )
    for path, content in wanted.items():
        replace_file(path, content)
