"""The page, on a server that has yet to compile a kernel."""

from playwright.sync_api import expect

from tests.support.jobs import submit
from tests.support.kernels import PROJECTING, held_compiler
from tests.support.servers import embedded_server


def test_the_page_says_that_its_job_waits_for_the_compiler(page, tmp_path):
    with held_compiler(tmp_path) as (settings, _), embedded_server(tmp_path, settings) as server:
        page.goto(f"{server.url}/#job={submit(server.http, PROJECTING)}")
        expect(page.locator("#headline")).to_have_text("Compiling for the first run…")
        expect(page.locator("#figures")).to_contain_text("paused")
        page.locator("#cancel").click()
        expect(page.locator("#message")).to_contain_text("Cancelled")
