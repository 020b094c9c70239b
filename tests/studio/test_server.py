import json
import signal
import socket
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

from click.testing import CliRunner

from recognizer.cli import main
from recognizer.studio.guard import MAX_UPLOAD_BYTES


def test_the_command_serves_on_loopback_until_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "recognizer", "studio", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        try:
            address = urlsplit(process.stdout.readline().strip())
            assert address.hostname == "127.0.0.1"
            connection = HTTPConnection(address.netloc, timeout=60)
            connection.request("GET", "/api/state")
            assert json.load(connection.getresponse())["folder"] == str(tmp_path / "my-words")
            # The refusal comes before any of the body is read.
            connection.request("POST", "/api/answer", headers={"Content-Length": MAX_UPLOAD_BYTES + 1})
            assert connection.getresponse().status == 413
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=60)[1]
            assert process.returncode == 0
        finally:
            process.kill()


def refusal_of(*arguments):
    result = CliRunner().invoke(main, ["studio", "--no-browser", *map(str, arguments)])
    assert result.exit_code == 1 and result.stderr.count("\n") == 1
    return result.stderr


def test_a_busy_port_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "choose another with --port" in refusal_of(tmp_path, "--port", busy.getsockname()[1])


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "clips.csv").touch()
    assert "clips.csv: is a file" in refusal_of(tmp_path / "clips.csv", "--port", 0)


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "flask", None)
    assert '".[studio]"' in refusal_of(tmp_path)
