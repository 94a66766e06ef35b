"""The demo's tables, for users who have no checkout."""

from importlib.resources import files
from pathlib import Path

from .._formats.destination import replace_file
from .._model.errors import InputError, quoted_for_shell

FLAGS = "--radius 15km --target 95% --time-limit 3"


def write_example(folder: Path) -> str:
    """Returns what to tell the user. A file that they have changed is not replaced."""
    wanted = {
        folder / file.name: file.read_bytes()
        for file in files("subcover").joinpath("_example").iterdir()
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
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
    quoted, report = quoted_for_shell(str(folder)), quoted_for_shell(str(folder / "plan.html"))
    return (
        "The example asks for stations so that 95% of the people of Switzerland's towns have two\n"
        "within 15 km, with a set-up charge for each canton used. The towns are from GeoNames\n"
        "(CC BY 4.0), and the costs are illustrative. To solve it, run:\n\n"
        f"subcover solve {quoted} {FLAGS} --report {report}"
    )
