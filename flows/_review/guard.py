"""Lets only the user's own browser tab reach the review."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"

_HEADERS = {
    # plotly styles its figures inline, and makes its downloads from blobs.
    "content-security-policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data: blob:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


class Guard:
    """Refuses a request without the `token` at the start of its path, or from another site.

    The token is not a cookie, which browsers would send to every other port of this machine too.
    `Host` unmasks a site whose name has been pointed at this machine, and `Origin` one that posts
    here from its own page.
    """

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._start = app, f"/{token}/".encode()
        self._hosts = {f"{name}:{port}" for name in (LOOPBACK, "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = PlainTextResponse("Open the address that heatprobe review printed.", 403)
        await (self._app if self._admits(scope) else refusal)(scope, receive, send_guarded)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        own = f"http://{headers.get('host')}"
        # Browsers name the origin of every request that can change anything.
        origin = headers.get("origin", own if scope["method"] in ("GET", "HEAD") else None)
        has_token = secrets.compare_digest(scope["raw_path"][: len(self._start)], self._start)
        return has_token and headers.get("host") in self._hosts and origin == own
