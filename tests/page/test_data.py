"""Unknown entries, fixed terms and the choice of K on the page."""

import pytest
from playwright.sync_api import expect

from tests.page.using import expect_headline
from tests.support.mixtures import GAPPY, SHUFFLED
from tests.support.servers import embedded_server


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    with embedded_server(tmp_path_factory.mktemp("data")) as server:
        yield server.url


def test_from_a_table_with_gaps_to_its_rank_and_its_known_terms(page, url, tmp_path):
    page.goto(url)
    page.get_by_role("textbox", name="Matrix").fill(GAPPY.to_csv())
    page.get_by_role("button", name="Empty cells: are unknown").click()
    expect(page.locator("#preview")).to_contain_text("?")
    page.get_by_label("Choose K").check()
    page.get_by_label("Ranks").fill("1-4")
    page.get_by_text("Search options").click()
    page.get_by_label("Seed").fill("1")
    page.get_by_role("button", name="Search").click()
    expect_headline(page, "Chosen rank 2")
    expect(page.get_by_role("img", name="least at K = 2")).to_be_visible()
    expect(page.locator("#result")).to_contain_text("orange ones are unknown")

    SHUFFLED.to_csv(tmp_path / "known.csv")
    page.get_by_role("spinbutton", name="K").fill("2")
    page.get_by_label("Fixed entries of H").set_input_files(tmp_path / "known.csv")
    page.get_by_role("button", name="Search").click()
    expect_headline(page, "Approximation of rank 2 with the fixed entries, optimal")
    expect(page.get_by_role("region", name="H", exact=True)).to_contain_text("<b>dye")

    # A job that is opened again brings its gaps and its fixed entries into the form.
    page.reload()
    expect(page.get_by_role("button", name="Free H")).to_be_visible()
    expect(page.locator("#preview")).to_contain_text("?")
    first = page.url
    page.get_by_role("button", name="Search").click()
    expect(page).not_to_have_url(first)
    expect_headline(page, "Approximation of rank 2 with the fixed entries, optimal")
