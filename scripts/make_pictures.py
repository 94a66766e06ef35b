"""Retakes the manual's pictures of the app and the report. It needs Chromium."""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

DOCS = Path(__file__).parents[1] / "docs"
COMMAND = [sys.executable, "-m", "subcover", "app", "--no-browser"]

with subprocess.Popen(COMMAND, stdout=subprocess.PIPE, text=True) as app, sync_playwright() as tool:
    try:
        browser = tool.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 690})
        page.goto(app.stdout.readline().strip())
        page.click("[data-example=siting]")
        page.wait_for_selector("#map canvas")
        page.screenshot(path=DOCS / "check.png")
        page.click("#confirm")
        page.click("#solve")
        page.wait_for_selector("body[data-plan='1'][data-busy=false]", timeout=120_000)
        page.screenshot(path=DOCS / "app.png")
        report = page.request.get(page.url.partition("#")[0] + "plans/1/report.html").text()
        page = browser.new_page(viewport={"width": 1060, "height": 1100})
        page.set_content(report)
        page.screenshot(path=DOCS / "report.png")
    finally:
        app.terminate()
