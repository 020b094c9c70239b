"""Servers on loopback that tests start, and a way to wait for what threads do."""

import os
import shutil
import socket
import ssl
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

PATIENCE = 60  # seconds, after which a test has surely failed
RECOGNIZER = [sys.executable, "-m", "recognizer"]


def give_up(reason):
    """Skip a test that lacks something from outside the project. In CI it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(str(reason))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


@contextmanager
def running(server):
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    with server:
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def web_hook(status=200):
    """Yields its host and port, and a list of the path, headers and body of each request."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            requests.append((self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(status)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with running(ThreadingHTTPServer(("127.0.0.1", 0), Handler)) as server:
        yield f"127.0.0.1:{server.server_port}", requests


def certificate(folder):
    """A self-signed one for 127.0.0.1, with its key in the same file."""
    path, names = folder / "own.pem", ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    new = ["-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    if not shutil.which("openssl"):
        give_up("openssl is not installed")
    subprocess.run(
        ["openssl", "req", *new, *names, "-keyout", path, "-out", path], check=True, capture_output=True
    )
    return path


@contextmanager
def tls_server(pem):
    """Yields its host and port. It answers nothing."""
    server, context = (
        ThreadingHTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler),
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER),
    )
    context.load_cert_chain(pem)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    with running(server):
        yield f"127.0.0.1:{server.server_port}"


@contextmanager
def process(*arguments, **options):
    """A `recognizer` command, which is killed if the test leaves it running."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*RECOGNIZER, *map(str, arguments)], **pipes, **options) as started:
        try:
            yield started
        finally:
            started.kill()


def port_of(serve):
    """That a `serve` process says it has taken."""
    line = next(line for line in serve.stderr if line.startswith(b"Serving at"))
    return int(line.rpartition(b":")[2].partition(b".")[0])


class Mosquitto:
    """A real broker. Its port stays bound while it is down, so nothing else can get the clients' tries."""

    def __init__(self, folder, login=None, pem=None):
        if not (program := shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")):
            give_up("mosquitto is not installed")
        self._held, self._login, self._clients = socket.socket(), login, []
        self._held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._held.bind(("127.0.0.1", 0))
        self.port = self._held.getsockname()[1]
        settings = [
            f"listener {self.port} 127.0.0.1",
            f"allow_anonymous {str(not login).lower()}",
            "user root",
        ]
        settings += [f"certfile {pem}", f"keyfile {pem}"] if pem else []
        if login:
            subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "passwords", *login], check=True)
            settings.append(f"password_file {folder / 'passwords'}")
        (folder / "mosquitto.conf").write_text("\n".join(settings) + "\n")
        self._command = [program, "-c", folder / "mosquitto.conf"]

    def start(self):
        self._process = subprocess.Popen(self._command, stderr=subprocess.PIPE)
        assert any(b"running" in line for line in self._process.stderr)

    def stop(self):
        for client in self._clients:
            client.disconnect()
            client.loop_stop()
        self._process.kill()
        self._process.communicate()

    def subscribed(self):
        """A list to which each message is added, until the broker stops."""
        client, messages, ready = Client(CallbackAPIVersion.VERSION2), [], threading.Event()
        if self._login:
            client.username_pw_set(*self._login)
        client.on_connect = lambda *_: client.subscribe("#")
        client.on_subscribe = lambda *_: ready.set()
        client.on_message = lambda client, data, message: messages.append(message)
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        self._clients.append(client)
        assert ready.wait(PATIENCE)
        return messages

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._held.close()
