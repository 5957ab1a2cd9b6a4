"""Each example opens in one click, and each screen passes axe-core and fits a laptop and a tablet."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from analysis.examples import EXAMPLES

SCREENS = [
    "data",
    "cutpoints",
    "recommendations",
    "accuracy",
    "agreement",
    "derive",
    "free-living",
    "prepare",
    "check",
    "report",
    "share",
]
SIZES = [{"width": 1280, "height": 800}, {"width": 768, "height": 1024}]


def settle(page):
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    expect(page.locator(".working, .mantine-Skeleton-root, [data-dash-is-loading]")).to_have_count(
        0, timeout=240_000
    )
    expect(page.locator("figure:visible:not(:has(.main-svg))")).to_have_count(0)


def check(page):
    settle(page)
    for size in SIZES:
        page.set_viewport_size(size)
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth", timeout=20_000)
    serious = [
        f"{page.url}: {violation['id']}: {node['html'][:160]}"
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"][:3]
    ]
    assert serious == []
    page.set_viewport_size(SIZES[0])


def start(page, server, tile):
    page.goto(server)
    page.locator("button.tile").filter(has=page.get_by_text(tile, exact=True)).last.click()
    page.wait_for_url("**/study/**")
    return page.url.rpartition("/")[0]


def test_the_home_page_and_an_empty_study(server, page):
    study = start(page, server, "Check a paper")
    for address in [*(f"{study}/{screen}" for screen in SCREENS), server]:
        page.goto(address)
        check(page)


def test_plotly_is_there_before_a_figure_needs_it(server, page):
    page.goto(server)
    page.wait_for_function("() => window.Plotly")
    assert page.locator(".js-plotly-plot").count() == 0


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example(server, page, name):
    example = EXAMPLES[name]
    study = start(page, server, example.title)
    expect(page.get_by_role("banner")).to_contain_text("Simulated data")
    expect(page.locator(".main-svg").first).to_be_visible(timeout=240_000)
    check(page)
    for screen in ["data", "cutpoints", "accuracy", "agreement", "derive", "report"] * (name == "children"):
        page.goto(f"{study}/{screen}")
        check(page)
    expect(page.locator(".problem")).to_have_count(0)
