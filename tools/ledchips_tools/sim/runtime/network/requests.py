"""The ``requests`` module of MicroPython's Wi-Fi builds. It goes through the board's sockets, and through no proxy."""

import base64
import http.client
import io
import json as json_module
from collections.abc import Callable, Mapping
from functools import partial
from types import ModuleType
from typing import Any
from urllib.parse import urljoin, urlsplit

from ledchips_tools.sim.runtime.network.streams import as_bytes
from ledchips_tools.sim.runtime.network.tls import unverified_context
from ledchips_tools.sim.runtime.shims import make_module

_HTTP_METHODS = ("HEAD", "GET", "POST", "PUT", "PATCH", "DELETE")
# A redirect with status 301, 302 or 303 turns the request into a GET. With 307 or 308, the method and body are kept.
_REDIRECTS_TO_GET, _REDIRECTS_UNCHANGED = (301, 302, 303), (307, 308)
_MAX_REDIRECTS = 10


class Response:
    def __init__(self, reply: http.client.HTTPResponse) -> None:
        self.status_code, self.reason = reply.status, reply.reason.encode("latin-1")
        self.headers = dict(reply.getheaders())
        self.encoding = "utf-8"
        self.content = reply.read()
        self.raw = io.BytesIO(self.content)

    @property
    def text(self) -> str:
        return self.content.decode(self.encoding)

    def json(self) -> Any:
        return json_module.loads(self.content)

    def close(self) -> None:
        """Do nothing, since the connection was closed as soon as the body had arrived."""


def request(
    method: str,
    url: str,
    data: Any = None,
    json: Any = None,
    headers: Mapping[str, str] | None = None,
    stream: object = None,
    auth: tuple[str, str] | None = None,
    timeout: float | None = None,
    parse_headers: bool | Callable[..., None] = True,
) -> Response:
    headers = dict(headers or {})
    if auth:
        headers["Authorization"] = "Basic " + base64.b64encode("{}:{}".format(*auth).encode()).decode()
    if json is not None:
        data = json_module.dumps(json)
        headers.setdefault("Content-Type", "application/json")
    if hasattr(data, "__next__"):
        data = b"".join(map(as_bytes, data))
    body = as_bytes(data) if data else None
    for _ in range(_MAX_REDIRECTS):
        response = _send_request(method, url, body, headers, timeout)
        location = next((value for name, value in response.headers.items() if name.lower() == "location"), None)
        if not location or response.status_code not in _REDIRECTS_TO_GET + _REDIRECTS_UNCHANGED:
            return response
        url = urljoin(url, location)
        if response.status_code in _REDIRECTS_TO_GET:
            method, body = "GET", None
    # A board follows redirects by recursion, so too many of them give this error.
    raise RuntimeError("maximum recursion depth exceeded")


def _send_request(
    method: str, url: str, body: bytes | None, headers: dict[str, str], timeout: float | None
) -> Response:
    parts = urlsplit(url)
    connection: http.client.HTTPConnection
    if parts.scheme == "http":
        connection = http.client.HTTPConnection(parts.netloc, timeout=timeout)
    elif parts.scheme == "https":
        connection = http.client.HTTPSConnection(parts.netloc, timeout=timeout, context=unverified_context())
    else:
        raise ValueError(f"Unsupported protocol: {parts.scheme}:")
    try:
        connection.request(method, (parts.path or "/") + (f"?{parts.query}" if parts.query else ""), body, headers)
        return Response(connection.getresponse())
    except http.client.HTTPException as error:
        raise ValueError(f"HTTP error: {error}") from None
    finally:
        connection.close()


def module() -> ModuleType:
    shortcuts = {method.lower(): partial(request, method) for method in _HTTP_METHODS}
    return make_module("requests", request=request, Response=Response, **shortcuts)
