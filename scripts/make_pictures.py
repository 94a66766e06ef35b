"""Retakes the manual's pictures of the app and the report. It needs Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

DOCS = Path(__file__).parents[1] / "docs"
COMMAND = [sys.executable, "-m", "subcover", "app", "--no-browser"]


def answer(page: Page) -> None:
    page.click("#solve")
    page.wait_for_selector("body[data-plan='1'][data-busy=false]", timeout=120_000)


def take_pictures(browser: Browser, address: str) -> None:
    page = browser.new_page(viewport={"width": 1280, "height": 820})
    page.goto(address)
    page.click("[data-example=siting]")
    page.wait_for_selector("body[data-busy=false] #map canvas")
    page.screenshot(path=DOCS / "check.png")
    page.click("#confirm")
    answer(page)
    page.screenshot(path=DOCS / "app.png")
    report = browser.new_page(viewport={"width": 1060, "height": 1100})
    report.set_content(page.request.get(f"{address}plans/1/download.html").text())
    report.screenshot(path=DOCS / "report.png")
    page.click("[data-step=open]")
    page.click("[data-example=reserve]")
    page.click("#confirm")
    page.click("#targets summary")
    page.set_viewport_size({"width": 1280, "height": 1240})
    answer(page)
    page.screenshot(path=DOCS / "reserve.png")


with tempfile.TemporaryDirectory() as work, sync_playwright() as tool:
    app = subprocess.Popen([*COMMAND, "--workspace", work], stdout=subprocess.PIPE, text=True)
    try:
        chromium = tool.chromium.launch(executable_path=shutil.which("chromium"))
        take_pictures(chromium, app.stdout.readline().strip())
    finally:
        app.terminate()
        app.wait()
