"""What every request must pass, and the headers of every answer."""

import hmac
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from assetrisk.explorer.settings import SECRET_HEADER, Settings

_LONGEST_ADDRESS = 8192


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings, self.host_names = app, settings, settings.host_names
        # Bars and charts are sized by style attributes, which can load and run nothing under this policy.
        policy = (
            "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; "
            "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "
            f"img-src 'self' data: {settings.tiles_origin}"
        )
        self.headers = {
            "Content-Security-Policy": policy.strip(),
            "X-Content-Type-Options": "nosniff",
            "Referrer-Policy": "no-referrer",
            "Cross-Origin-Resource-Policy": "same-origin",
            "Cache-Control": "private, no-cache",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in self.headers.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._refusal(scope) or self.app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers, secret, prefix = Headers(scope=scope), self.settings.proxy_secret, self.settings.prefix
        hosts = [re.sub(r":[0-9]*$", "", host).lower() for host in headers.getlist("host")]
        # Otherwise a web page could point its own name at this machine, and read the runs through a browser.
        if len(hosts) != 1 or hosts[0] not in self.host_names:
            return PlainTextResponse("The Host header is not a name of this server. See --allow-host.", 400)
        if secret and not hmac.compare_digest(headers.get(SECRET_HEADER, "").encode("latin-1"), secret.encode()):
            return PlainTextResponse("This server answers only its sign-in proxy.", 403)
        if scope["method"] not in ("GET", "HEAD"):
            return PlainTextResponse("The explorer only reads.", 405, {"Allow": "GET, HEAD"})
        if len(scope["path"]) + len(scope["query_string"]) > _LONGEST_ADDRESS:
            return PlainTextResponse(f"The address is longer than {_LONGEST_ADDRESS:,} characters.", 414)
        if "\0" in scope["path"] or b"%00" in scope["query_string"]:
            return PlainTextResponse("The address holds a null character.", 400)
        if not f"{scope['path']}/".startswith(f"{prefix}/"):
            return PlainTextResponse(f"The explorer is under {prefix}/. A proxy must pass on the whole path.", 404)
        return None
