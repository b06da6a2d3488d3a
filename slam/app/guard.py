"""Stands before every page, upload, download and socket: the records are confidential."""

import base64
import hashlib
import secrets
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

HOST = "127.0.0.1"
LARGEST_UPLOAD = 4 << 30


@dataclass(frozen=True)
class Guard:
    pages: ASGIApp
    key: str
    port: int
    folder: Path  # where uploads go
    scripts: Sequence[str]  # those written in the page itself. No other may run

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        if not self._admits(scope["path"], headers):
            refusal = PlainTextResponse("Open the link that `slam app` printed, exactly as it is.", 403)
            await (WebSocketClose(1008) if scope["type"] == "websocket" else refusal)(scope, receive, send)
        elif (size := int(headers.get("content-length", 0))) and size > (room := self._room()):
            refusal = PlainTextResponse(f"Over the limit of {room >> 20:,} MB. Zip it, or export fewer years.", 413)
            await refusal(scope, receive, send)
        else:
            await self.pages(scope, receive, lambda message: send(self._restricted(message)))

    def _room(self) -> int:
        return min(LARGEST_UPLOAD, shutil.disk_usage(self.folder).free // 2)

    @property
    def _address(self) -> str:
        return HOST if self.port == 80 else f"{HOST}:{self.port}"

    def _admits(self, path: str, headers: Headers) -> bool:
        """Another host name, or another site's page, is refused even with the key."""
        key, origin = path.removeprefix("/").partition("/")[0], f"http://{self._address}"
        return (
            secrets.compare_digest(key.encode(errors="replace"), self.key.encode())
            and headers.getlist("host") == [self._address]
            and headers.get("origin", origin) == origin
        )

    @cached_property
    def _restrictions(self) -> dict[str, str]:
        """The browser is told to fetch and send nothing elsewhere, and to keep no copy."""
        digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in self.scripts)
        scripts = " ".join(f"'sha256-{digest}'" for digest in digests)
        return {
            "content-security-policy": (
                f"default-src 'self'; connect-src 'self' ws://{self._address}; img-src 'self' data:; "
                f"script-src 'self' {scripts}; "
                "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
            ),
            "referrer-policy": "same-origin",
            "x-content-type-options": "nosniff",
            "cache-control": "no-store",
        }

    def _restricted(self, message: Message) -> Message:
        if message["type"] == "http.response.start":
            MutableHeaders(scope=message).update(self._restrictions)
        return message
