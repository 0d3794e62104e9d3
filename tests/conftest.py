from contextlib import ExitStack, closing

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import expect, sync_playwright

from tests.plants import Site
from tests.servers import Influxd, Mosquitto, program

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def site(tmp_path):
    """Makes a plant from the body of its plant file. All of one test's plants share their folder."""
    with ExitStack() as stack:
        yield lambda body, **options: stack.enter_context(closing(Site(tmp_path, body, **options)))


@pytest.fixture
def mosquitto(tmp_path):
    return Mosquitto(tmp_path)


@pytest.fixture
def influxd(tmp_path):
    """One that the test starts and stops itself."""
    return Influxd(tmp_path)


@pytest.fixture(scope="session")
def running_influxd(tmp_path_factory):
    with Influxd(tmp_path_factory.mktemp("influxd")).running() as server:
        yield server


@pytest.fixture
def complaints():
    """What the browser logged as an error, or asked another host for. The test fails if it leaves any."""
    yield (found := [])
    assert found == []


@pytest.fixture
def page(complaints):
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program("chromium")) as browser:
        # In another zone than any plant's, so that a time in the browser's own would show.
        page = browser.new_page(viewport={"width": 1400, "height": 900}, timezone_id="Asia/Tokyo")
        page.set_default_timeout(90_000)
        expect.set_options(timeout=90_000)
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: "//127.0.0.1:" in request.url or complaints.append(request.url))
        yield page
