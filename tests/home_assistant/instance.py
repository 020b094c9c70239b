"""A whole Home Assistant, driven through its own APIs, in a network namespace that reaches nothing else."""

import json
import os
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from itertools import count
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
from websockets.sync.client import connect

from tests.servers import PATIENCE, wait_until

URL = "http://127.0.0.1:8123"
OWN_ADDRESS = "192.0.2.7"
CONFIGURATION = "assist_pipeline:\nconfig:\nzeroconf:\nautomation: !include automations.yaml\n"
RATE, CHUNK = 16_000, 320


def lay_out_the_network():
    """As on a machine with Docker: its bridge comes first, and the home's network has the route."""
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "run this by `make home-assistant`"
    steps = ["link set lo up"]
    for name, address in (("docker0", "172.17.0.1/16"), ("home0", f"{OWN_ADDRESS}/24")):
        steps += [f"link add {name} type veth peer name {name}-end", f"address add {address} dev {name}"]
        steps += [f"link set {name} up", f"link set {name}-end up"]
    steps.append("route add default via 192.0.2.1")
    paths = {"PATH": f"{os.environ['PATH']}:/usr/sbin"}
    subprocess.run(["ip", "-batch", "-"], input="\n".join(steps), text=True, check=True, env=paths)


@contextmanager
def started(folder):
    (folder / "configuration.yaml").write_text(CONFIGURATION)
    (folder / "automations.yaml").write_text("[]\n")
    command = [os.environ["HOME_ASSISTANT_PYTHON"], "-I", "-m", "homeassistant", "--skip-pip", "-c", folder]
    with (folder / "output").open("w") as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
        try:
            yield HomeAssistant()
        finally:
            process.kill()


class HomeAssistant:
    def __init__(self):
        self.token = None
        wait_until(self._asks_for_onboarding)
        client = {"client_id": f"{URL}/"}
        user = {"name": "Ann", "username": "ann", "password": "a long password", "language": "en"}
        grant = {
            "grant_type": "authorization_code",
            "code": self.http("api/onboarding/users", user | client)["auth_code"],
        }
        self.token = self.http("auth/token", urlencode(grant | client))["access_token"]
        wait_until(lambda: self.ask("get_config")["state"] == "RUNNING")
        for step, fields in {
            "core_config": {},
            "analytics": {},
            "integration": client | {"redirect_uri": URL},
        }.items():
            self.http(f"api/onboarding/{step}", fields)
        self.token = self.ask("auth/long_lived_access_token", client_name="recognizer", lifespan=1)

    def _asks_for_onboarding(self):
        with suppress(OSError):
            return self.http("api/onboarding")
        time.sleep(0.5)

    def http(self, path, body=None):
        data = None if body is None else (body if isinstance(body, str) else json.dumps(body)).encode()
        request = Request(
            f"{URL}/{path}", data, {"Authorization": f"Bearer {self.token}"} if self.token else {}
        )
        with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE) as answer:
            return json.load(answer)

    @contextmanager
    def _command(self, command, fields):
        with connect(f"ws{URL[4:]}/api/websocket", proxy=None, max_size=None) as own:
            for message in (
                {"type": "auth", "access_token": self.token},
                {"id": 1, "type": command} | fields,
            ):
                own.recv(PATIENCE)
                own.send(json.dumps(message))
            answer = json.loads(own.recv(PATIENCE))
            assert answer["success"], answer
            yield own, answer["result"]

    def ask(self, command, **fields):
        with self._command(command, fields) as (_, result):
            return result

    def states(self):
        return {state["entity_id"]: state for state in self.http("api/states")}

    def add_integration(self, domain, fields):
        flow = self.http("api/config/config_entries/flow", {"handler": domain})
        return self.finish_flow(flow, fields)

    def finish_flow(self, flow, fields):
        done = self.http(f"api/config/config_entries/flow/{flow['flow_id']}", fields)
        assert done["type"] == "create_entry", done
        return done["result"]["entry_id"]

    def entities_of(self, entry):
        """By their domains."""
        own = (
            one["entity_id"]
            for one in self.ask("config/entity_registry/list")
            if one["config_entry_id"] == entry
        )
        return {name.partition(".")[0]: name for name in own}

    def add_automation(self, automation):
        before = sum(name.startswith("automation.") for name in self.states())
        self.http(f"api/config/automation/config/{before}", automation)
        wait_until(lambda: sum(name.startswith("automation.") for name in self.states()) > before)

    def assist(self, pipeline, samples, start_stage):
        """Streams to a pipeline in real time, as a satellite does. Gives each event's data, by its type."""
        stages = {"start_stage": start_stage, "end_stage": "intent", "input": {"sample_rate": RATE}}
        events, pcm = {}, np.int16(32767 * samples)
        with self._command("assist_pipeline/run", stages | {"pipeline": pipeline}) as (own, _):

            def stream(handler):
                began = time.monotonic()
                for first in count(0, CHUNK):
                    time.sleep(max(began + first / RATE - time.monotonic(), 0))
                    if "run-end" not in events:
                        own.send(bytes([handler]) + pcm[first : first + CHUNK].tobytes())
                    if first >= len(pcm) or "run-end" in events:
                        return

            while "run-end" not in events:
                event = json.loads(own.recv(PATIENCE))["event"]
                events[event["type"]] = event["data"]
                if event["type"] == "run-start":
                    handler = event["data"]["runner_data"]["stt_binary_handler_id"]
                    (satellite := threading.Thread(target=stream, args=[handler])).start()
            satellite.join()
        return events
