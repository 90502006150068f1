import os
import re
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.programs import program

SIZES = {"phone": ({"width": 360, "height": 740}, "dark"), "desktop": ({"width": 1280, "height": 900}, "light")}
LOOPBACK = re.compile(r"//(127\.0\.0\.1|localhost):")
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def chromium():
    # The headless shell is the same engine at a fraction of the cost.
    path = os.environ.get("CHROMIUM") or shutil.which("chromium-headless-shell")
    path = path or program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        names = "MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-quic", f"--host-resolver-rules={names}"]
        )


class Screen:
    """A real browser at one size. SCREENSHOTS names a folder in which to keep a picture of each page checked."""

    def __init__(self, chromium, size):
        self.size, self.faults = size, []
        viewport, scheme = SIZES[size]
        self.context = chromium.new_context(viewport=viewport, color_scheme=scheme)
        self.context.on("weberror", lambda error: self.faults.append(error.error))
        self.context.on("console", lambda said: "Content Security" in said.text and self.faults.append(said.text))
        self.context.on("request", lambda asked: LOOPBACK.search(asked.url) or self.faults.append(asked.url))

    def open(self, address, user=None):
        if user:
            self.context.add_cookies([{"name": "callout", "value": user.session(), "url": user.agency.url}])
        page = self.context.new_page()
        page.goto(address)
        return page

    def check(self, page, name):
        page.wait_for_load_state()
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(
                path=Path(folder) / f"{re.sub(r'[^a-z]+', '-', name).strip('-')}-{self.size}.png", full_page=True
            )
        found = (
            Axe()
            .run(page, options={"resultTypes": ["violations"], "iframes": False, "preload": False})
            .response["violations"]
        )
        assert [
            (each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")
        ] == [], name
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{name} scrolls sideways"
        assert page.evaluate(
            "[...document.querySelectorAll('.counts td')].every((cell) => !cell.offsetParent || cell.offsetWidth > 30)"
        ), name


@pytest.fixture(params=SIZES)
def screen(request, chromium):
    made = Screen(chromium, request.param)
    yield made
    made.context.close()
    assert made.faults == []
