"""Sending each word to a web hook."""

import json
from base64 import b64encode
from contextlib import closing
from urllib.parse import quote

from recognizer.decoding.result import Result
from recognizer.outputs.address import Address
from recognizer.outputs.base import Output, json_fields


class Post(Output):
    """Posts each word as JSON. It uses no proxy and follows no redirect, so a word goes only to this URL."""

    def __init__(self, url: str) -> None:
        self._address = address = Address.of(url, {"http": 80, "https": 443}, "a web hook")
        self.name = f"the web hook at {address}"
        self._headers = {"Content-Type": "application/json"}
        if address.user is not None:
            login = b64encode(f"{address.user}:{address.password or ''}".encode()).decode()
            self._headers["Authorization"] = f"Basic {login}"

    def send(self, result: Result, seconds: float) -> None:
        from http.client import HTTPConnection, HTTPSConnection  # slow to import

        scheme, host, port, _, _, path = self._address
        kind = HTTPSConnection if scheme == "https" else HTTPConnection
        target = quote("/" + path.removeprefix("/"), safe="%/?&=:;,+@!$'()*[]", errors="surrogateescape")
        with closing(kind(host, port, timeout=seconds)) as connection:
            connection.request("POST", target, f"{json.dumps(json_fields(result))}\n".encode(), self._headers)
            if not 200 <= (status := connection.getresponse().status) < 300:
                raise ConnectionError(f"it answered with status {status}")
