import os
import shutil
from pathlib import Path

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
# With these the browser contacts nothing by itself.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 390, "height": 844}
PATIENCE = 90_000  # ms; workers give way to all else on a busy machine
REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation", (event) =>
    console.error(`The content security policy refused ${event.violatedDirective}: ${event.blockedURI}`))"""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """With --dist loadgroup these tests share one worker, and so one browser."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="package")
def browser():
    """The one Chromium. It goes after this folder's tests, as Playwright's event loop would stop other tests' own."""
    found = next(filter(None, map(shutil.which, NAMES)), None)
    if not found:
        reason = "no Chromium on PATH: install it (apt-get install chromium), or use .ci/run, which does"
        if os.environ.get("ULLAGE_TEST_REQUIRE") == "1":
            pytest.fail(reason)
        pytest.skip(reason)
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=found, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser, server, serve):
    """A new desktop's page, on which "/" is the shared server's. An error in its console fails the test.

    It asks for `serve` so that it is closed before any server of the test's own stops.
    """
    yield from _watched(browser.new_context(base_url=server, viewport=DESKTOP))


@pytest.fixture
def phone(browser, server, serve):
    """As `page`, on a phone."""
    yield from _watched(browser.new_context(base_url=server, viewport=PHONE, has_touch=True))


def _watched(context):
    errors = []

    def note(message):
        if message.type == "error" and not _is_refusal(message):
            errors.append(f"{message.text} ({message.location['url']})")

    context.set_default_timeout(PATIENCE)
    context.add_init_script(REPORT_VIOLATIONS)
    context.on("console", note)
    context.on("weberror", lambda error: errors.append(str(error.error)))
    yield context.new_page()
    context.close()
    assert not errors, "\n".join(errors)


def _is_refusal(message):
    """Chromium logs each status of 4xx. A refusal is an answer, but a missing script, style or picture is a fault."""
    address = message.location["url"]
    return "responded with a status of 4" in message.text and "/static/" not in address and ".svg" not in address
