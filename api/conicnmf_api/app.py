"""The FastAPI application."""

import mimetypes

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from conicnmf import __version__
from conicnmf_api import batches, jobs, operations, page, page_jobs, reference, submitting
from conicnmf_api.access import BrowserGuard
from conicnmf_api.openapi import PROBLEMS
from conicnmf_api.problems import explain_errors
from conicnmf_api.service import Service

# Windows' registry may call a script text/plain, and with nosniff the browser would not run it.
MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def create_app(service: Service) -> FastAPI:
    app = FastAPI(
        title="conicnmf",
        version=__version__,
        description="Exact nonnegative matrix factorization and nonnegative rank, as jobs.",
        docs_url=None,
        redoc_url=None,
        responses=PROBLEMS,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    for module in (submitting, jobs, batches, operations, page, page_jobs, reference):
        app.include_router(module.router)
    for suffix, media_type in MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/static", StaticFiles(directory=page.STATIC))
    app.add_middleware(BrowserGuard, settings=service.settings)
    explain_errors(app)
    return app
