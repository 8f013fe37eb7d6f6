"""The web page, in a browser, against a real server."""

import json
import re
from typing import get_args

import numpy as np
import pytest
from playwright.sync_api import expect

import conicnmf
from conicnmf.formats.reading.options import ReadOptions
from tests.page.using import ENDLESS, cells, download, expect_headline, search
from tests.support.servers import embedded_server

KEY = "a-key-for-the-page-tests"
FOUR_CYCLE = "M = [1 1 0 0; 0 1 1 0; 0 0 1 1; 1 0 0 1];"


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    with embedded_server(tmp_path_factory.mktemp("open")) as server:
        yield server.url


def test_from_a_paste_to_factors_latex_and_a_link_that_lasts(page, url):
    page.goto(url)
    search(
        page, r"\begin{pmatrix} 1 & 2 & 0 \\ 0 & \frac12 & 3 \\ 1 & \frac52 & 3 \end{pmatrix}", 2
    )
    expect_headline(page, "Exact factorization of rank 2")
    expect(page.locator("#read-status")).to_contain_text("3 × 3, exact")
    assert cells(page, "The matrix as it was read")[1] == ["0", "1/2", "3"]
    W, H = (np.array(cells(page, name), dtype=float) for name in "WH")
    np.testing.assert_allclose(W @ H, [[1, 2, 0], [0, 0.5, 3], [1, 2.5, 3]], atol=1e-4)
    expect(page.get_by_role("img", name="Heat map")).to_have_count(3)
    expect(page.get_by_role("img", name="Nested polygons")).to_have_count(0)

    picture = "document.querySelector('canvas').toDataURL()"
    whole = page.evaluate(picture)
    page.get_by_role("button", name="Term 2").click()
    assert page.evaluate(picture) != whole

    page.get_by_role("button", name="Copy LaTeX").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert r"0 & \frac{1}{2} & 3" in page.evaluate("navigator.clipboard.readText()")
    file = download(page, "NumPy")
    assert file.suggested_filename.endswith(".npz")
    np.testing.assert_allclose(np.load(file.path())["W"], W, rtol=1e-5)

    page.reload()
    expect_headline(page, "Exact factorization of rank 2")
    expect(page.get_by_role("textbox", name="Matrix")).to_have_value(re.compile("5/2"))
    page.goto(url)
    page.get_by_role("link", name="3 × 3, K = 2").first.click()
    expect_headline(page, "Exact factorization of rank 2")


def test_the_smallest_rank_of_a_gallery_matrix_on_a_narrow_screen(page, url):
    page.set_viewport_size({"width": 340, "height": 640})
    page.goto(url)
    page.get_by_label("Gallery").select_option("a2")
    expect(page.locator("#read-status")).to_contain_text("6 × 6")
    page.get_by_label("Find the smallest").check()
    page.get_by_role("button", name="Search").click()
    expect_headline(page, "Nonnegative rank 3")
    expect(page.locator("#headline")).to_be_in_viewport()
    expect(page.locator("#message")).to_contain_text("proved by rational factors")
    corners = [
        len(page.locator(f"polygon.{name}").get_attribute("points").split())
        for name in ("inner", "middle", "outer")
    ]
    assert corners == [6, 3, 6]
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert conicnmf.verify(json.loads(download(page, "JSON").path().read_text())).ok


def test_watch_and_cancel_by_keyboard_alone(page, url):
    def tab_to(name):
        for _ in range(40):
            if page.evaluate("document.activeElement.id") == name:
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {name}")

    page.goto(url)
    tab_to("text")
    page.keyboard.insert_text(ENDLESS)
    tab_to("rank")
    page.keyboard.type("9\n")
    expect_headline(page, "Searching at rank 9…")
    expect(page.locator("#figures")).to_contain_text(re.compile(r"Starts[1-9].*Best error\d"))
    tab_to("cancel")
    page.keyboard.press("Enter")
    expect_headline(page, "No exact factorization of rank 9 found")
    expect(page.locator("#badges")).to_have_text("cancelled")
    assert np.shape(cells(page, "W")) == (40, 9)


def test_a_dropped_file_is_asked_about_and_its_labels_stay_text(page, url):
    label = "<img src=x onerror=alert(1)>"
    page.goto(url)
    transfer = page.evaluate_handle(
        """text => { const transfer = new DataTransfer();
        transfer.items.add(new File([text], "mine.csv")); return transfer; }""",
        f"name;a;b\n{label};1,200;3\ny;4;5\n",
    )
    page.dispatch_event("body", "drop", {"dataTransfer": transfer})
    expect(page.locator("#read-status")).to_contain_text("Line 2: the mark in '1,200'")
    page.get_by_role("button", name="Decimal mark: comma").click()
    expect(page.locator("#read-status")).to_contain_text("Read line 1 as column labels.")
    assert cells(page, "The matrix as it was read") == [["1.2", "3"], ["4", "5"]]
    page.get_by_role("spinbutton", name="K").fill("2")
    page.get_by_role("button", name="Search").click()
    W = page.get_by_role("region", name="W", exact=True)
    expect(W.get_by_role("rowheader")).to_have_text([label, "y"])
    expect(page.locator("main img")).to_have_count(0)


def test_mistakes_are_explained(page, url, tmp_path):
    page.goto(url)
    page.get_by_role("button", name="Search").click()
    expect(page.get_by_role("alert")).to_contain_text("Paste a matrix")
    search(page, "1 2\n3 -4", 1)
    expect(page.get_by_role("alert")).to_contain_text("row 2, column 2 is negative")
    search(page, "1 2\n3 4", 0)
    expect(page.get_by_role("spinbutton", name="K")).to_be_focused()
    search(page, "1 2\n3 4", 1)
    expect_headline(page, "No factorization of rank 1 exists")
    np.save(tmp_path / "zero.npy", np.zeros((2, 3)))
    page.locator("#file").set_input_files(tmp_path / "zero.npy")
    page.get_by_label("Find the smallest").check()
    page.get_by_role("button", name="Search").click()
    expect_headline(page, "Nonnegative rank 0")
    page.goto(f"{url}/#job={'0' * 32}")
    expect(page.locator("#message")).to_have_text("There is no such job")


def test_a_recent_job_fills_the_form_even_while_it_runs(page, url):
    page.goto(url)
    text, K = page.get_by_role("textbox", name="Matrix"), page.get_by_role("spinbutton", name="K")
    search(page, ENDLESS, 9)
    expect_headline(page, "Searching at rank 9…")
    page.get_by_label("Nearest factors").check()
    search(page, "7 1 1\n1 7 1", 1)
    expect_headline(page, re.compile("nearest"))

    page.get_by_role("link", name="40 × 40, K = 9").first.click()
    expect(page.locator("#read-status")).to_contain_text("40 × 40")
    expect(K).to_have_value("9")
    expect(page.get_by_label("Factorize at rank")).to_be_checked()
    page.get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Go on from here").click()
    expect(page.get_by_role("button", name="Remove the start")).to_be_visible()
    page.get_by_label("Time limit", exact=False).first.fill("0.2")
    with page.expect_response("**/factorize") as posted:
        page.get_by_role("button", name="Search").click()
    assert posted.value.json()["options"]["start"] is True

    page.get_by_role("link", name="2 × 3, K = 1").first.click()
    expect(text).to_have_value("7  1  1\n1  7  1")
    expect(page.get_by_label("Nearest factors")).to_be_checked()
    expect(page.get_by_role("button", name="Remove the start")).to_be_hidden()


def test_a_gallery_polytope_is_named_drawn_and_gives_its_formulation(page, url):
    page.goto(url)
    expect(page.get_by_role("option", name="a3: nested hexagons, a = 3")).to_be_attached()
    page.get_by_label("Gallery").select_option("cuboctahedron")
    expect(page.locator("#read-status")).to_contain_text("14 × 12, exact")
    page.get_by_label("Find the smallest").check()
    page.get_by_role("button", name="Search").click()
    expect_headline(page, re.compile("extension complexity.* 8", re.IGNORECASE))
    solid = page.get_by_role("img", name="The polytope: 12 vertices, 14 facets.")
    expect(solid.locator("polygon.near")).to_have_count(7)
    before = solid.inner_html()
    solid.press("ArrowLeft")
    assert solid.inner_html() != before
    formulation = page.get_by_role("region", name="Extended formulation")
    expect(formulation.get_by_role("row").last).to_have_text("y1, …, y8≥0")
    assert formulation.bounding_box()["y"] < page.locator("canvas").first.bounding_box()["y"]
    assert "H-representation" in download(page, ".ine").path().read_text()
    assert download(page, ".lp").suggested_filename.endswith(".lp")
    page.reload()
    expect(page.locator("#read-status")).to_contain_text("14 facets and 12 vertices")
    search(page, "1 2\n3 4\n5 7", 2)
    expect_headline(page, "Exact factorization of rank 2")
    expect(page.locator("#figures")).to_contain_text("3 × 2")


def test_typed_decimals_a_tolerance_and_symmetry(page, url):
    def find_the_smallest(text):
        page.get_by_role("textbox", name="Matrix").fill(text)
        page.get_by_label("Find the smallest").check()
        page.get_by_role("button", name="Search").click()

    page.goto(url)
    page.get_by_text("Reading options").click()
    page.get_by_label("Decimals").first.select_option("true")
    find_the_smallest("0.1 0.2\n0.3 0.6")
    expect(page.locator("#badges")).to_contain_text("exact arithmetic")

    page.get_by_text("Search options").click()
    page.get_by_label("Tolerance").fill("1e-3")
    find_the_smallest("0.3333 0.6667 0\n0.1429 0.2857 0\n0 0 1")
    expect(page.locator(".bracket .reached")).to_contain_text("K = 2")

    page.get_by_label("Tolerance").fill("")
    page.get_by_label("Symmetric").check()
    find_the_smallest("2 0 1 1\n0 2 1 1\n1 1 2 0\n1 1 0 2")
    expect_headline(page, re.compile("cp-rank.* 4", re.IGNORECASE))
    find_the_smallest("1 2\n2 1")
    expect(page.locator("#badges")).to_contain_text("infeasible")
    expect(page.get_by_role("img", name="Heat map")).to_have_count(0)


def test_a_hint_in_a_result_asks_again_about_the_same_matrix(page, url):
    def press(name):
        expect(page.locator("#message")).not_to_contain_text(re.compile(r"\w[=_]"))
        page.locator("#message").get_by_role("button", name=name).click()

    page.goto(url)
    search(page, "1 2\n3 4", 1)
    expect_headline(page, "No factorization of rank 1 exists")
    page.get_by_role("textbox", name="Matrix").fill("5 5 5")
    press("Nearest factors")
    expect_headline(page, "Approximation of rank 1, the nearest found")
    expect(page.locator("#figures")).to_contain_text("2 × 2")

    rounded = "0.33333 0.66667 1\n0.14286 0.28571 0.42857\n0.11111 0.22222 0.33333"
    page.get_by_role("textbox", name="Matrix").fill(rounded)
    page.get_by_label("Find the smallest").check()
    page.get_by_role("button", name="Search").click()
    expect_headline(page, re.compile(r"Nonnegative rank \d \(numerical\)"))
    press("Tolerance")
    expect_headline(page, re.compile("Nonnegative rank 1 within"))
    page.go_back()
    press("Decimals: exact")
    expect(page.locator("#badges")).to_contain_text("exact arithmetic")


def test_hints_in_errors_and_notes_are_buttons_but_the_users_text_is_not(page, url):
    text, status = page.get_by_role("textbox", name="Matrix"), page.locator("#read-status")
    page.goto(url)
    text.fill("1,2,3\n2,5,1\n3,1,7\n4,0,2")
    status.get_by_role("button", name="Label column: yes").click()
    expect(status).to_contain_text("4 × 2")

    page.reload()
    text.fill("a,b\n1,2\n3,set header=false")
    expect(status).to_contain_text("'set header=false'")
    expect(status.get_by_role("button")).to_have_count(0)

    text.fill("1 0\n-1 0\n0 1")
    status.get_by_role("button", name="points of a polytope").click()
    expect(status).to_contain_text("3 facets and 3 vertices")

    page.reload()
    text.fill("A = [1 2; 3 4];\nB = [1 2 3; 4 5 6];")
    status.get_by_role("button", name="Select").click()
    page.keyboard.type("B")
    expect(status).to_contain_text("2 × 3")

    page.reload()
    search(page, "1,200;3\n4;5", 2)
    page.get_by_role("alert").get_by_role("button", name="Decimal mark: comma").click()
    expect_headline(page, "Exact factorization of rank 2")
    page.get_by_text("Search options").click()
    page.get_by_label("Time limit, seconds").fill("0")
    page.get_by_role("button", name="Search").click()
    expect(page.get_by_role("alert")).to_contain_text("Time limit: input should")


def test_every_value_of_a_reading_option_has_a_button_that_sets_it(page, url):
    hints = ["rank=3", "tol=5e-04", "goal=under", "time_limit=9"]
    for name in ReadOptions.model_json_schema()["properties"]:
        field = ReadOptions.model_fields[name]
        kinds = get_args(field.annotation) or [field.annotation]
        words = [word for kind in kinds for word in get_args(kind) if isinstance(word, str)]
        hints += [f"{name}={value}" for value in words or ["true" if bool in kinds else "2"]]
    page.goto(url)
    press = """async (hint) => {
        const { withHints } = await import("./static/hints.js");
        withHints(`Set ${hint}.`, (change) => change())[1].click();
        const [name] = hint.split("=");
        return `${name}=${document.forms.form.elements[name].value}`;
    }"""
    assert [page.evaluate(press, hint) for hint in hints] == hints


def test_a_server_with_keys(page, tmp_path):
    with embedded_server(tmp_path, {"CONICNMF_API_KEYS": KEY}) as server:
        page.goto(server.url)
        field = page.get_by_role("dialog").get_by_label("API key", exact=True)
        field.fill("wrong")
        field.press("Enter")
        expect(page.get_by_role("alert")).to_have_text("The server does not know this key.")
        field.fill(KEY)
        field.press("Enter")
        page.get_by_role("button", name="Try two nested hexagons").click()
        expect_headline(page, re.compile(r"Nonnegative rank \d"))
        page.reload()
        assert download(page, "CSV").path().read_text().startswith("kind,rank")
        assert KEY not in page.url
