import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import unavailable

expect.set_options(timeout=30_000)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        names = (
            os.environ.get("CHROMIUM", "chromium"),
            "chromium-browser",
            "google-chrome",
            playwright.chromium.executable_path,
        )
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            unavailable("THE DASHBOARD WAS NOT TESTED: it needs Chromium on PATH, or its path in CHROMIUM")
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def context(browser):
    context, faults = browser.new_context(), []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("dialog", lambda dialog: faults.append(dialog.message))
    context.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    context.on(
        "request", lambda request: re.match("(blob:)?http://127.0.0.1:", request.url) or faults.append(request.url)
    )
    yield context
    context.close()
    assert faults == []
