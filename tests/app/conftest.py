import re

import pytest
from client import Client


@pytest.fixture
def client(tmp_path):
    yield (client := Client(tmp_path / "server"))
    client.close()


@pytest.fixture
def served(spawn, tmp_path):
    """Starts `subcover app`, and gives its address and its process."""

    def serve(*words):
        process = spawn("app", "--no-browser", "--workspace", tmp_path / "work", *words)
        return process.stdout.readline().strip(), process

    return serve


@pytest.fixture
def page(browser):
    from playwright.sync_api import expect

    page, troubles = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("console", lambda one: "Security Policy" in one.text and troubles.append(one.text))
    page.on("response", lambda one: one.status > 400 and troubles.append((one.status, one.url)))
    page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
    page.set_default_timeout(90_000)
    expect.set_options(timeout=90_000)
    yield page
    page.close()
    assert troubles == []
