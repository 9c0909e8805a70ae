"""Real Chromium. A test fails if a page logs an error or asks another host for anything."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.operators import Operator
from tests.programs import need

expect.set_options(timeout=60_000)


# Not for the whole run: Playwright keeps an event loop going, which asyncio.run() would refuse.
@pytest.fixture(scope="module")
def browser():
    chromium = need("chromium")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture
def new_operator(browser):
    """Opens the console of a server in a browser profile of its own."""
    operators = []

    def open_console(server, **options):
        operators.append(Operator(browser, server, **options))
        return operators[-1]

    yield open_console
    for operator in operators:
        operator.page.context.close()
    assert [complaint for operator in operators for complaint in operator.complaints] == []


@pytest.fixture
def operator(new_operator, server):
    return new_operator(server)
