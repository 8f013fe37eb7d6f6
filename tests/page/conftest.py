"""A real Chromium. Without one these tests are skipped, except in CI, where they fail."""

import os
import shutil

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.support.processes import HUNT_SECONDS

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=HUNT_SECONDS * 250)
    with sync_playwright() as playwright:
        # With no path, Playwright looks for a browser that it has installed itself.
        path = next(filter(None, map(shutil.which, NAMES)), None)
        try:
            browser = playwright.chromium.launch(executable_path=path)
        except Error as error:
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up(f"the web page was not tested: no Chromium ({error.message.splitlines()[0]})")
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """A fresh tab. A script error, a policy violation or a foreign request fails the test."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    page, faults, urls = context.new_page(), [], []
    page.on("pageerror", faults.append)
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    page.on("request", lambda request: urls.append(request.url))
    yield page
    context.close()
    assert faults == []
    assert [url for url in urls if "http://127.0.0.1:" not in url[:22]] == []
