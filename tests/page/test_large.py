"""Large matrices and batches on the page."""

import json
import re
import sqlite3
from contextlib import closing

import httpx
import numpy as np
import pytest
import scipy.sparse
from playwright.sync_api import expect

from tests.page.using import ENDLESS, download, expect_headline
from tests.support.servers import embedded_server

LABEL = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("large")


@pytest.fixture(scope="module")
def url(browser, folder):
    with embedded_server(folder) as server:
        yield server.url


def post(url, route, **body):
    return httpx.post(url + route, json=body, timeout=120, trust_env=False).json()


def test_a_sparse_file_is_run_summarized_and_asked_again_without_its_cells(page, url, tmp_path):
    draw = np.random.default_rng(0)
    topics = [draw.poisson(mean, (300, 200)) for mean in (0.6, 0.2)]
    scipy.sparse.save_npz(tmp_path / "counts.npz", scipy.sparse.block_diag(topics * 3, "csr"))
    answers = []
    page.on("response", answers.append)
    page.set_viewport_size({"width": 340, "height": 640})
    page.goto(url)
    page.locator("#file").set_input_files(tmp_path / "counts.npz")
    expect(page.locator("#read-status")).to_contain_text("1800 × 1200, exact entries, sparse")
    expect(page.locator("#preview")).to_contain_text("The first 24 × 24 entries.")
    expect(page.get_by_label("Loss")).to_be_hidden()
    page.get_by_label("Nearest factors").check()
    page.get_by_label("Loss").select_option("kl")
    page.get_by_role("spinbutton", name="K").fill("6")
    page.get_by_text("Search options").click()
    page.get_by_label("Time limit, seconds").fill("0.3")
    page.get_by_role("button", name="Search").click()
    shares = page.get_by_role("table", name="Terms").locator(".share")
    expect(shares).to_have_count(6)
    assert sum(float(text[:-1]) for text in shares.all_inner_texts()) == pytest.approx(100, abs=0.4)
    expect(page.locator("#figures")).to_contain_text("Divergence")
    expect(page.locator(".descent")).to_contain_text("Divergence over time")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert max(len(answer.body()) for answer in answers) < 30_000

    page.reload()
    expect(page.locator("#chosen")).to_contain_text("The 1800 × 1200 matrix of job")
    expect(page.get_by_label("Loss")).to_have_value("kl")
    page.get_by_role("spinbutton", name="K").fill("2")
    page.get_by_role("button", name="Search").click()
    expect(shares).to_have_count(2)
    assert np.load(download(page, "NumPy").path())["W"].shape == (1800, 2)


def test_a_large_job_goes_on_from_its_factors_and_its_labels_stay_text(page, url, folder):
    V = np.random.default_rng(0).integers(0, 9, (150, 150)).tolist()
    asked = {"rank": 9, "goal": "nearest", "time_limit": 1e-6, "row_labels": [LABEL] * 150}
    job = post(url, "/factorize", matrix=V, **asked)
    page.goto(f"{url}/#job={job['id']}")
    expect(page.locator("#figures")).to_contain_text(re.compile(r"Relative error0\.\d{4}"))
    terms = page.get_by_role("table", name="Terms")
    expect(terms.get_by_role("listitem").first).to_have_text(LABEL)
    expect(page.locator("main img")).to_have_count(0)

    # Earlier releases stored no summary.
    shown = terms.inner_text()
    with closing(sqlite3.connect(folder / "jobs.sqlite", isolation_level=None)) as database:
        database.execute("UPDATE results SET summary = NULL")
    page.reload()
    assert terms.inner_text() == shown

    page.get_by_role("button", name="Go on from here").click()
    expect(page.locator("#chosen")).to_contain_text("its factors as the start")
    page.get_by_label("Time limit, seconds").fill("0.1")
    with page.expect_response("**/again/factorize?*") as posted:
        page.get_by_role("button", name="Search").click()
    assert posted.value.json()["options"]["start"] is True


def test_several_files_are_one_batch_and_a_bad_one_is_named(page, url):
    def choose(files):
        page.locator("#file").set_input_files(
            [{"name": name, "mimeType": "", "buffer": text} for name, text in files.items()]
        )
        page.get_by_role("button", name="Search").click()

    page.goto(url)
    page.get_by_label("Find the smallest").check()
    choose({"good.csv": b"1,2\n2,4", "bad.csv": b"1,2\n3,-4"})
    expect(page.get_by_role("alert")).to_contain_text("Matrix 2 ('bad.csv')")
    choose({"one.csv": b"1,2\n2,4", LABEL: b"1,2\n3,4"})
    expect_headline(page, "A batch of 2 matrices: rank")
    expect(page.locator("#member-rows .answer")).to_have_text(["K = 1", "K = 2"])
    expect(page.locator("#recent a").first).to_contain_text(re.compile("2 matrices, rank.*ended"))
    expect(page.locator("#recent")).not_to_contain_text("2 × 2")
    assert "one.csv" in download(page, "table").path().read_text()
    page.get_by_role("link", name=LABEL).click()
    expect_headline(page, "Nonnegative rank 2")
    expect(page.locator("#member-name")).to_have_text(f"Matrix 2: {LABEL}")
    expect(page.locator("main img")).to_have_count(0)

    page.get_by_role("textbox", name="Matrix").fill("A = [1 2; 2 4];\nB = [1 2; 3 4];")
    page.get_by_text("Reading options").click()
    page.locator("#each").select_option("true")
    page.get_by_role("button", name="Search").click()
    expect(page.locator("#member-rows a")).to_have_text(["pasted:A", "pasted:B"])


def test_a_long_batch_is_paged_filtered_and_cancelled_by_keyboard(page, url):
    matrices = [[[1, 2], [3, 4]], *[json.loads(ENDLESS)] * 149]
    batch = post(url, "/batches/factorize", matrices=matrices, rank=9)
    links = page.locator("#member-rows a")
    page.set_viewport_size({"width": 340, "height": 640})
    page.goto(url)
    page.get_by_role("link", name="150 matrices, K = 9").press("Enter")
    expect(links).to_have_count(100)
    expect(page.locator("#figures")).to_contain_text("1 of 150")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    page.get_by_role("button", name="Next page").press("Enter")
    expect(links).to_have_count(50)

    page.get_by_role("link", name="Matrix 150").press("Enter")
    expect_headline(page, "Waiting for a worker…")
    expect(page.locator("#message")).to_contain_text("busy with your other jobs")
    page.get_by_role("link", name="Back to the batch").press("Enter")
    expect(links.first).to_have_text("Matrix 101")

    page.get_by_label("Status").select_option("succeeded")
    expect(links).to_have_text(["Matrix 1"])
    page.get_by_role("button", name="Cancel the batch").press("Enter")
    expect(page.locator("#badges")).to_have_text("cancelled")
    expect(page.locator("#headline")).to_be_focused()
    page.goto(f"{url}/#batch={batch['id']}&status=cancelled&page=9")
    expect(links).to_have_count(49)
    page.goto(f"{url}/#batch={'0' * 32}")
    expect(page.locator("#message")).to_have_text("There is no such batch")
