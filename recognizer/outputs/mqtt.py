"""Publishing each word by MQTT, as an event entity that Home Assistant discovers."""

import hashlib
import json
import re
import secrets
import socket
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from time import monotonic
from typing import Any
from urllib.parse import unquote

from recognizer.decoding.result import Result
from recognizer.errors import RecognizerError, require
from recognizer.outputs.address import Address, untrusted
from recognizer.outputs.base import Output, json_fields
from recognizer.progress import Warn

KEEP_ALIVE_SECONDS = 10  # between pings, by which a dead connection is noticed
RETRY_SECONDS = (1, 4)  # the shortest and the longest wait between two tries to connect


class Mqtt(Output):
    """Publishes to a broker. `words` must list every word and intent: Home Assistant refuses others.

    A word is sent once or not at all (QoS 0, not retained): one that came hours late would switch the lights.
    """

    def __init__(self, url: str, words: Iterable[str]) -> None:
        self._address = Address.of(url, {"mqtt": 1883, "mqtts": 8883}, "an MQTT broker")
        self.name, self._paho = f"the broker at {self._address}", require("paho.mqtt.client", "mqtt")
        self._node = re.sub(r"[^A-Za-z0-9_-]", "_", socket.gethostname().partition(".")[0]) or "host"
        self._topic = unquote(self._address.path).strip("/") or f"recognizer/{self._node}"
        if re.search(r"[+#?\x00-\x1f]|^\$", self._topic) or "#" in url:
            raise RecognizerError(f"{self.name}: a topic may hold no + # or ?, and may not begin with $")
        self._id = hashlib.sha256(self._topic.encode()).hexdigest()[:12]
        self._unique = f"recognizer_{self._node}_{self._id}"
        self._words = [words] if isinstance(words, str) else list(dict.fromkeys(words))
        self._connected, self._away_since = threading.Event(), monotonic()
        self._trouble = ""  # the fault that was warned of since the last connection

    def open(self, warn: Warn) -> None:
        self._warn, self._away_since, self._closed = warn, monotonic(), False
        # A broker lets only one client have an ID, and two machines may have one name.
        own_id = f"recognizer{secrets.token_hex(6)}"
        self._client = client = self._paho.Client(self._paho.CallbackAPIVersion.VERSION2, own_id)
        scheme, host, port, user, password, _ = self._address
        if user is not None:
            client.username_pw_set(user, password)
        if scheme == "mqtts":
            client.tls_set()
        client.will_set(f"{self._topic}/status", "offline", retain=True)
        client.reconnect_delay_set(*RETRY_SECONDS)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_connect_fail = self._on_connect_fail
        client.on_message = self._on_status
        client.suppress_exceptions = True  # else a warning that raises would end the thread that reconnects
        client.connect_async(host, port, KEEP_ALIVE_SECONDS)
        client.loop_start()

    def send(self, result: Result, seconds: float) -> None:
        """Waits for a broker that has only just gone away, as in a restart."""
        if not self._connected.wait(max(self._away_since + seconds - monotonic(), 0)):
            raise ConnectionError("it is not connected")
        message = json.dumps({"event_type": result.name} | json_fields(result))
        (sent := self._client.publish(self._topic, message)).wait_for_publish(seconds)
        if not sent.is_published():
            raise TimeoutError(f"it took over {seconds:g} s")

    def close(self) -> None:
        self._closed = True
        if self._connected.is_set():
            with suppress(RuntimeError):  # the broker's receipt shows that it has read the last word too
                sent = self._client.publish(f"{self._topic}/status", "offline", qos=1, retain=True)
                sent.wait_for_publish(RETRY_SECONDS[0])
        self._client.disconnect()
        stopping = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopping.start()
        stopping.join(RETRY_SECONDS[0])  # it may be inside a slow try to connect

    def _on_connect(self, client: Any, userdata: None, flags: Any, reason: Any, properties: Any) -> None:
        """Announces the entity at every connection, since a restarted broker may have forgotten it."""
        if reason.is_failure:
            self._warn_of_outage(f"refuses the connection ({reason})", is_refusal=True)
            return
        entity = {
            "name": "Word",
            "unique_id": self._unique,
            "state_topic": self._topic,
            "availability_topic": f"{self._topic}/status",
            "event_types": self._words,
            "device": {"identifiers": [f"recognizer_{self._node}"], "name": f"Recognizer {self._node}"},
        }
        client.publish(f"homeassistant/event/{self._node}/{self._id}/config", json.dumps(entity), retain=True)
        client.publish(f"{self._topic}/status", "online", retain=True)
        client.subscribe(f"{self._topic}/status")
        self._trouble = ""
        self._connected.set()

    def _on_status(self, client: Any, userdata: None, message: Any) -> None:
        """An earlier run's last will may come late, and another listener on the same topic may stop."""
        if message.payload == b"offline" and not self._closed:
            client.publish(message.topic, "online", retain=True)

    def _on_connect_fail(self, *_: object) -> None:
        """paho passes no error, but calls this while it handles one."""
        from ssl import SSLCertVerificationError  # slow to import

        if isinstance(error := sys.exception(), SSLCertVerificationError):
            self._warn_of_outage(untrusted(error), is_refusal=True)
        else:
            self._warn_of_outage(f"cannot be reached ({getattr(error, 'strerror', None) or error})")

    def _on_disconnect(self, *_: object) -> None:
        if self._connected.is_set():
            self._away_since = monotonic()
            self._connected.clear()
        if not self._trouble:
            self._warn_of_outage("has closed the connection")

    def _warn_of_outage(self, trouble: str, is_refusal: bool = False) -> None:
        """Warns once for each outage, and again only if the broker gives a new refusal."""
        is_news = not self._trouble or (trouble != self._trouble and is_refusal)
        if is_news and not self._closed:
            self._trouble = trouble
            self._warn(f"{self.name} {trouble}; trying again")
