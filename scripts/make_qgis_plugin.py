"""Write the QGIS plugin's zip, with a wheel of this project inside: make_qgis_plugin.py [ZIP]

To publish it, set PLUGIN_REPOSITORY and PLUGIN_EMAIL, which the plugin repository requires.
"""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLUGIN = ROOT / "qgis_plugin" / "subcover_qgis"


def build_wheel(folder: Path) -> Path:
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("subcover-*.whl"))


def write_zip(path: Path, wheel: Path) -> None:
    metadata = (
        (PLUGIN / "metadata.txt")
        .read_text("utf-8")
        .format(
            version=wheel.name.split("-")[1],
            repository=os.environ.get("PLUGIN_REPOSITORY", "https://example.org/subcover"),
            email=os.environ.get("PLUGIN_EMAIL", "subcover@example.org"),
        )
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{PLUGIN.name}/metadata.txt", metadata)
        for file in (*sorted(PLUGIN.glob("*.py")), PLUGIN / "icon.svg", ROOT / "LICENSE", wheel):
            archive.write(file, f"{PLUGIN.name}/{file.name}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        target = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist" / "subcover-qgis.zip"
        write_zip(target, build_wheel(Path(name)))
    print(f"Wrote {target}")
