"""/docs: the OpenAPI document as a page that loads nothing, with an example to run per route."""

import base64
import hashlib
import json
import shlex
from html import escape
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from conicnmf_api.service import Served

router = APIRouter(include_in_schema=False)

_STYLE = Path(__file__).with_name("style.css").read_text("utf-8")
_SCRIPT = Path(__file__).with_name("run.js").read_text("utf-8")
_EXAMPLE_QUERIES = {
    "/factorize": "?wait=30",
    "/rank": "?wait=30",
    "/jobs": "?limit=5",
    "/batches": "?limit=5",
    "/batches/factorize": "?wait=30",
    "/batches/rank": "?wait=30",
    "/jobs/{id}/result": "?format=csv",
}


@router.get("/docs")
def reference(request: Request, service: Served) -> HTMLResponse:
    document = request.app.openapi()
    keyed = bool(service.settings.api_keys)
    base = str(request.base_url).rstrip("/")
    routes = [
        (method.upper(), path, operation)
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    ]
    # Erasing comes last, so that the examples can be run from top to bottom.
    routes.sort(key=lambda route: route[0] == "DELETE")
    sections = "".join(_section(*route, base, keyed) for route in routes)
    key = '<label>$KEY <input id="key" type="password"></label>' if keyed else ""
    page = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>conicnmf API</title><link rel="icon" href="data:,"><style>{_STYLE}</style>
<h1>conicnmf API</h1>
<p>{escape(document["info"]["description"])} The schemas are in
<a href="/openapi.json">openapi.json</a>. There is also a <a href="/">web page</a>.</p>
<p><label>$JOB <input id="job" size="34" placeholder="filled in when you run a POST"></label>
<label>$BATCH <input id="batch" size="34"></label>
{key}</p>{sections}<script>{_SCRIPT}</script></html>"""
    policy = (
        f"default-src 'none'; connect-src 'self'; img-src data:; style-src {_source(_STYLE)}; "
        f"script-src {_source(_SCRIPT)}; frame-ancestors 'none'"
    )
    return HTMLResponse(page, headers={"Content-Security-Policy": policy})


def _section(method: str, path: str, operation: dict[str, Any], base: str, keyed: bool) -> str:
    request = operation.get("requestBody", {})
    content = request.get("content", {}).get("application/json")
    fields = [(p["name"], p["in"], p["schema"]) for p in operation.get("parameters", ())]
    if content:
        fields += [(name, "body", s) for name, s in content["schema"]["properties"].items()]
    rows = "".join(
        f"<tr><td><code>{name}</code><td>{place}<td>{escape(_meaning(schema))}"
        for name, place, schema in fields
    )
    variable = "$BATCH" if path.startswith("/batches") else "$JOB"
    target = path.replace("{id}", variable) + _EXAMPLE_QUERIES.get(path, "")
    body = json.dumps(content["example"]) if content else ""
    command = [f'curl {"" if method == "GET" else f"-X {method} "}"{base}{target}"']
    if keyed and "security" in operation:
        command.append('-H "Authorization: Bearer $KEY"')
    if body:
        command += ["-H 'Content-Type: application/json'", f"-d {shlex.quote(body)}"]
    shell = " \\\n  ".join(command)
    return f"""<section><h2>{method} {path}</h2>
<p>{escape(operation["description"])} {escape(request.get("description", ""))}</p>
<table>{rows}</table><pre class="example">{escape(shell)}</pre>
<button data-method="{method}" data-target="{target}" data-body="{escape(body)}">Run</button>
<pre role="status" hidden></pre></section>"""


def _meaning(schema: dict[str, Any]) -> str:
    choices = [c for option in schema.get("anyOf", [schema]) for c in option.get("enum", ())]
    parts = [schema.get("description", "")]
    if choices:
        parts.append(f"One of {', '.join(choices)}.")
    if schema.get("default") not in (None, ""):
        parts.append(f"Default {json.dumps(schema['default'])}.")
    return " ".join(parts)


def _source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
