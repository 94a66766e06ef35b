"""Use the unpacked bundle under Wine as a planner would, and say how long each step takes."""

import os
import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path

from playwright.sync_api import sync_playwright

PREFIX, DESK = Path("prefix/drive_c").resolve(), Path("desk").resolve()
HOME = PREFIX / "Mes outils (été)" / "subcover"
# The share has a drive letter, since Wine 8 loads no library from a path such as \\server\share.
ON_DISK, ON_SHARE = "C:\\Mes outils (été)\\subcover", "N:\\subcover"
DEMO, TOWN = "demo --radius 15km", "town --roads town/streets.geojson --radius 4min"
COMMANDS = [
    f"solve {DEMO} --target 0.95 --report plan.html --output plan.xlsx",
    f"solve {DEMO} --budget 6000 --spacing 5km --output plan.gpkg",
    f"solve {DEMO} --target 0.8 --requirement 1 --capacity 200000",
    f"solve {DEMO} --choose 30 --requirement 1 --busy 0.3",
    f"curve {DEMO} --targets 0.8,0.9",
    f"order {DEMO} --counts 10,20",
    f"alternatives {DEMO} --target 0.9 --count 2",
    "solve demo --requirement 1 --minimise average-trip --choose 10",
    f"solve {TOWN} --choose 3",
    "solve island --sets island/units.geojson --min-patch 10km2 --report island.html",
]
PATIENCE = 120  # seconds


def launch(folder: str, script: str, words: str) -> subprocess.Popen[str]:
    """Through a batch file, since Wine cannot pass quotes to cmd on its command line."""
    (DESK / "go.cmd").write_text(f'@call "%BUNDLE%\\{script}" {words}\r\n')
    # Another program's settings, which the bundle must not heed.
    strangers = dict.fromkeys(("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "GDAL_DATA"), "C:\\other")
    return subprocess.Popen(
        ["wine", "cmd", "/c", "go.cmd"],
        cwd=DESK,
        env=os.environ | strangers | {"BUNDLE": folder, "NUMBA_CACHE_DIR": "cache"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )


def run(words: str, folder: str = ON_DISK) -> None:
    started, process = time.monotonic(), launch(folder, "subcover.cmd", words)
    said = process.communicate(timeout=PATIENCE)[0]
    print(f"{time.monotonic() - started:5.1f} s  subcover {words}", flush=True)
    if process.returncode or "Compiling" in said:
        sys.exit(said)


def use_the_page() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, started = browser.new_page(), time.monotonic()

        def passed(step: str) -> None:
            print(f"{time.monotonic() - started:5.1f} s  from the double click to {step}")

        process = launch(ON_DISK, "Start subcover.cmd", "--no-browser --workspace work")
        page.goto(next(line for line in process.stdout or () if line.startswith("http")))
        page.wait_for_selector("[data-example=siting]")
        passed("the page")
        page.click("[data-example=siting]")
        page.get_by_role("button", name="Yes, go on").click()
        passed("the example's data")
        page.click("#solve")
        page.wait_for_selector("#headline:has-text('Choose')")
        passed("a first plan")
        page.screenshot(path=DESK / "page.png")
        page.click("#quit")
        process.communicate(timeout=PATIENCE)


def contents() -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in HOME.rglob("*")}


if __name__ == "__main__":
    for folder in (DESK, HOME):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    zipfile.ZipFile(sys.argv[1]).extractall(HOME)
    if not (share := PREFIX.parent / "dosdevices/n:").is_symlink():
        share.symlink_to(HOME.parent)
    before = contents()
    # As Windows itself is running already. Wine's services would hold their starter's pipes open.
    subprocess.run(["wineserver", "-p60"])
    subprocess.run(
        ["wine", "cmd", "/c", "exit"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    for example in ("demo", "town --town", "island --reserve"):
        run(f"example {example}")
    use_the_page()
    for command in COMMANDS:
        run(f"{command} --time-limit 1")
    run(f"solve {DEMO} --target 0.9 --time-limit 1 --output share.gpkg", ON_SHARE)
    if compiled := [path.name for path in DESK.glob("cache/**/*.nbi")]:
        sys.exit(f"These had to be compiled: {compiled}")
    if contents() != before:
        sys.exit("The bundle wrote to its own folder.")
