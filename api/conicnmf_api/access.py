"""Who may call: a bearer of a key or, on a server without keys, this machine's own user."""

import hashlib
import hmac
import ipaddress
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from conicnmf.jobs.settings import Settings
from conicnmf_api.problems import problem
from conicnmf_api.service import service_of

_BEARER = HTTPBearer(auto_error=False, description="Needed if CONICNMF_API_KEYS is set.")
_PROTECTIONS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


async def _owner(
    request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> str:
    """The name under which the caller's jobs are stored: the digest of the key."""
    if not (keys := service_of(request).settings.api_keys):
        return ""
    # Digests have one length, and every key is tried, so the time taken tells nothing.
    given = _digest(bearer.credentials.encode("latin-1") if bearer else b"")
    if not sum(hmac.compare_digest(given, _digest(k.encode())) for k in keys):
        fault = "this API key is not known" if bearer else "this server needs an API key"
        raise HTTPException(
            401, f"{fault}; send it as 'Authorization: Bearer KEY'", {"WWW-Authenticate": "Bearer"}
        )
    return given


Owner = Annotated[str, Depends(_owner)]


def _digest(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class BrowserGuard:
    """Keeps other sites' pages from driving a server without keys, or framing any server."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._has_keys = bool(settings.api_keys)
        self._open_hosts = {host.lower() for host in settings.open_hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _PROTECTIONS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = None if self._has_keys else self._refusal(Headers(scope=scope))
        await (refusal or self._app)(scope, receive, send_protected)

    def _refusal(self, headers: Headers) -> ASGIApp | None:
        address = headers.get("host", "").lower()
        try:
            host = urlsplit(f"//{address}").hostname or ""
        except ValueError:
            host = ""
        if not (is_loopback(host) or host in self._open_hosts):
            return problem(
                403,
                "a server without keys answers only to localhost; "
                "set CONICNMF_API_KEYS, or name this host in CONICNMF_OPEN_HOSTS",
                field="Host",
            )
        origin = headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{address}", f"https://{address}"):
            return problem(403, "a server without keys refuses other sites' pages", field="Origin")
        return None
