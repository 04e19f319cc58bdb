"""A real Chromium for the tests of the pages."""

import shutil
from contextlib import contextmanager

import pytest

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
PATIENCE_MS = 90_000
# No traffic of its own, and WebGL without a graphics card.
FLAGS = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-gpu",
    "--enable-unsafe-swiftshader",
]


@contextmanager
def chromium():
    if not CHROMIUM:
        pytest.skip("needs Chromium or Chrome on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        yield browser
        browser.close()


# Counts the tones that a page starts. They still play.
_LISTEN = """
window.tones = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) {
  tones.push({ hertz: this.frequency.value, delay_s: when - this.context.currentTime });
  return start.call(this, when);
};
"""


@contextmanager
def visit(browser, url, width=1130, height=700, expected=()):
    """Fails on a console error that has none of the `expected` words, or an outside request."""
    errors = []
    site = "/".join(url.split("/")[:3])
    size = {"width": width, "height": height}
    # Fewer frames leave the processor to the graph.
    with browser.new_context(viewport=size, reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(_LISTEN)
        page = context.new_page()
        page.on("console", lambda m: m.type == "error" and errors.append(m.text))
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("request", lambda r: r.url.startswith((site, "data:")) or errors.append(r.url))
        page.goto(url)
        yield page
    assert [error for error in errors if not any(word in error for word in expected)] == []


def shows(page, selector, words=""):
    """Waits until that element is there, with those words."""
    from playwright.sync_api import TimeoutError

    try:
        page.locator(selector, has_text=words or None).first.wait_for(state="attached")
    except TimeoutError:
        pytest.fail(f"no {selector} {words!r} on a page that says:\n{page.inner_text('body')}")
