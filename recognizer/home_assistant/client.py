"""Home Assistant's websocket API. The token goes only to the address given, and into no message."""

import json
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from websockets.exceptions import InvalidHandshake, WebSocketException
from websockets.sync.client import ClientConnection, connect

from recognizer.errors import RecognizerError
from recognizer.home_assistant.home import Ask
from recognizer.outputs.address import Address, untrusted

TOKEN_VARIABLE = "HOME_ASSISTANT_TOKEN"
HOW_TO_GET_A_TOKEN = (
    "In Home Assistant, open your profile, then Security, and create a long-lived access token"
)
PORTS = {"http": 80, "https": 443, "ws": 80, "wss": 443}
USUAL_URL = "http://homeassistant.local:8123"
CONNECT_SECONDS, ANSWER_SECONDS = 10.0, 60.0
MOST_BYTES = 2**28  # of one answer; the states of ten thousand entities take some 10 MB


@contextmanager
def connected(url: str, token: str) -> Iterator[Ask]:
    """`url` is that of any of Home Assistant's pages."""
    try:
        address = Address.of(url, PORTS, "Home Assistant")
    except RecognizerError:
        raise RecognizerError(f"the URL of Home Assistant must be like {USUAL_URL}") from None
    uri = f"{address}/api/websocket".replace("http", "ws", address.scheme.startswith("http"))
    try:
        with connect(uri, open_timeout=CONNECT_SECONDS, max_size=MOST_BYTES, proxy=None) as socket:
            _log_in(socket, token)
            numbers = count(1)
            yield lambda command, **fields: _result(socket, {"id": next(numbers), "type": command} | fields)
    except (OSError, WebSocketException, ValueError, LookupError, TypeError, AttributeError) as error:
        raise RecognizerError(f"{address}: {_cause(error)}".replace(token, "...")) from None


def _log_in(socket: ClientConnection, token: str) -> None:
    if _received(socket)["type"] != "auth_required":
        raise InvalidHandshake
    socket.send(json.dumps({"type": "auth", "access_token": token}))
    if _received(socket)["type"] != "auth_ok":
        raise RecognizerError(f"refuses the token in {TOKEN_VARIABLE}. {HOW_TO_GET_A_TOKEN}")


def _result(socket: ClientConnection, command: dict[str, Any]) -> Any:
    socket.send(json.dumps(command))
    if (answer := _received(socket))["success"]:
        return answer["result"]
    causes = {
        "unauthorized": "the token must be an administrator's",
        "unknown_command": "it needs the integration `conversation`, and a release of 2024.4 or later",
    }
    raise RecognizerError(
        f"refuses {command['type']}: {causes.get(answer['error']['code'], answer['error']['message'])}"
    )


def _received(socket: ClientConnection) -> dict[str, Any]:
    return json.loads(socket.recv(ANSWER_SECONDS))


def _cause(error: Exception) -> str:
    check = f"Give the address that your browser shows, such as {USUAL_URL}"
    match error:
        case RecognizerError():
            return str(error)
        case ssl.SSLCertVerificationError():
            return untrusted(error)
        case ssl.SSLError():
            return f"does not speak TLS. {check}"
        case OSError():
            return f"cannot be reached ({error.strerror or error}). {check}"
        case WebSocketException() if not isinstance(error, InvalidHandshake):
            return "has closed the connection"
    return f"does not answer as Home Assistant does. {check}"
