"""What a user does on the page, and reads from it."""

import json

import numpy as np
from playwright.sync_api import expect

# 40 points on a sphere and 40 planes that touch it: 9 terms are neither found nor ruled out.
_SPHERE = np.random.default_rng(0).normal(size=(2, 40, 3))
_SPHERE /= np.linalg.norm(_SPHERE, axis=2, keepdims=True)
ENDLESS = json.dumps((1 - _SPHERE[0] @ _SPHERE[1].T).tolist())


def search(page, text, rank):
    page.get_by_role("textbox", name="Matrix").fill(text)
    page.get_by_role("spinbutton", name="K").fill(str(rank))
    page.get_by_role("button", name="Search").click()


def expect_headline(page, text):
    expect(page.locator("#headline")).to_have_text(text)


def cells(page, name):
    rows = page.get_by_role("region", name=name, exact=True).get_by_role("row").all()
    return [texts for row in rows if (texts := row.locator("td").all_inner_texts())]


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=f"Download {name}").click()
    return started.value
