"""Finding and fetching weights. A server on loopback plays Hugging Face and GitHub, with made-up files."""

import errno
import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from huggingface_hub.utils._xet_progress_reporting import XetDownloadProgressReporter

from recognizer.errors import RecognizerError
from recognizer.pretrained import catalogue, hub, loading, weights
from recognizer.pretrained.catalogue import SPEECH_EMBEDDING, WEIGHTS

CONTENT = bytes(range(256)) * 40
XET_HASH = "ab" * 32
NETWORKS = ["whisper-tiny", SPEECH_EMBEDDING]


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.server.asked.append(self.path)
        self.send_response(self.server.status)
        self.send_header("X-Repo-Commit", WEIGHTS["whisper-tiny"].revision)
        self.send_header("ETag", hashlib.sha256(CONTENT).hexdigest())
        self.send_header("Content-Length", str(len(CONTENT)))
        if self.server.xet:
            self.send_header("X-Xet-Hash", XET_HASH)
            self.send_header("X-Xet-Refresh-Route", f"{self.address}/token")
        self.end_headers()

    @property
    def address(self):
        return f"http://127.0.0.1:{self.server.server_port}"

    def answer_as_xet(self):
        """A token, the file's list of chunks, and its one chunk: https://huggingface.co/docs/xet."""
        self.server.asked.append(self.path)
        size, chunks = len(CONTENT).to_bytes(3, "little"), {"start": 0, "end": 1}
        status, body = 206, b"\0" + size + b"\0" + size + CONTENT
        if self.path != "/chunks":
            place = {"range": chunks, "url": f"{self.address}/chunks"}
            plan = {
                "offset_into_first_range": 0,
                "terms": [{"hash": XET_HASH, "unpacked_length": len(CONTENT), "range": chunks}],
                "fetch_info": {XET_HASH: [place | {"url_range": {"start": 0, "end": len(body) - 1}}]},
            }
            status, body = 200 if self.path.startswith(("/token", "/v1/")) else 404, json.dumps(plan).encode()
            if not self.headers.get("Range", "bytes=0-").startswith("bytes=0-"):
                status = 416
        self.send_response(status)
        self.send_header("X-Xet-Cas-Url", self.address)
        self.send_header("X-Xet-Access-Token", "none")
        self.send_header("X-Xet-Token-Expiration", str(2**32))
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self):
        if self.server.xet:
            return self.answer_as_xet()
        self.do_HEAD()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.status, server.body, server.xet = [], 200, CONTENT, False
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    for name in ("HF_HUB_OFFLINE", "HF_HUB_CACHE", "RECOGNIZER_NETWORKS"):
        monkeypatch.delenv(name, raising=False)
    places = {"HF_HOME": tmp_path / "hf", "RECOGNIZER_CACHE": tmp_path / "cache"}
    for name, value in (places | {"HF_ENDPOINT": address, "no_proxy": "127.0.0.1"}).items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", False)
    monkeypatch.setattr(catalogue, "OPEN_WAKE_WORD", address)
    monkeypatch.setattr(weights, "find_spec", lambda name: None)
    for module in ("recognizer.transfer", "huggingface_hub.file_download"):
        monkeypatch.setattr(f"{module}.time", SimpleNamespace(sleep=lambda seconds: None))
    for name in NETWORKS:
        made_up = WEIGHTS[name]._replace(size=len(CONTENT), digest=hashlib.sha256(CONTENT).hexdigest())
        monkeypatch.setitem(WEIGHTS, name, made_up)
    monkeypatch.setattr(catalogue, "TOKENIZER_DIGEST", hashlib.sha256(CONTENT).hexdigest())
    yield server
    server.shutdown()
    server.server_close()


@pytest.mark.parametrize("network", NETWORKS)
def test_the_first_use_says_what_it_fetches_and_the_second_asks_no_server(network, server, command, tmp_path):
    first = command("download", network)
    assert f"Downloading the network {network} (0 MB)" in first.stderr
    assert (tmp_path / first.stdout.strip()).read_bytes() == CONTENT and first.stdout.startswith(
        str(tmp_path)
    )
    server.asked.clear()
    again = command("download", network)
    assert (again.stdout, again.stderr, server.asked) == (first.stdout, "", [])


def test_whisper_is_asked_for_by_name_and_revision_and_shows_progress(server, command):
    assert "%|" in command("download", "whisper-tiny").stderr
    assert (
        f"/openai/whisper-tiny/resolve/{WEIGHTS['whisper-tiny'].revision}/model.safetensors" in server.asked
    )


@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("body", [b"", CONTENT[::-1]], ids=["broken", "wrong"])
def test_a_bad_download_is_named_and_the_next_try_works(network, body, server, command):
    server.body = body
    told = command("download", network, code=1).stderr
    assert f"the download of {network} failed" in told and "RECOGNIZER_NETWORKS" in told
    assert weights.located(network) is None
    server.body = CONTENT
    assert weights.verified(network).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("network", "writer", "variable"),
    [
        ("whisper-tiny", "huggingface_hub.file_download.http_get", "HF_HOME"),
        (SPEECH_EMBEDDING, "recognizer.transfer._read", "RECOGNIZER_CACHE"),
    ],
)
def test_a_full_disk_is_named_and_the_next_try_works(network, writer, variable, monkeypatch):
    def full(*arguments, **settings):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(RecognizerError, match=f"No space left.*{variable}"):
        patch.setattr(writer, full)
        weights.verified(network)
    assert weights.verified(network).read_bytes() == CONTENT


@pytest.mark.parametrize("network", NETWORKS)
def test_a_download_that_has_gone_bad_is_fetched_again(network):
    weights.verified(network).write_bytes(b"rot")
    assert weights.verified(network).read_bytes() == CONTENT


@pytest.mark.parametrize("network", NETWORKS)
def test_a_folder_comes_first_and_a_wrong_file_in_it_is_left_alone(network, command, tmp_path, monkeypatch):
    own = tmp_path / "networks" / WEIGHTS[network].file
    assert command("download", network, "-o", tmp_path / "networks").stdout.strip() == str(own)
    monkeypatch.setenv("RECOGNIZER_NETWORKS", str(tmp_path / "networks"))
    assert weights.verified(network) == own
    own.write_bytes(b"mine")
    assert f"{own}: does not hold the weights" in command("download", network, code=1).stderr
    assert "holds other weights" in command("download", network, "-o", tmp_path / "networks", code=1).stderr
    assert own.read_bytes() == b"mine"


def test_the_tokenizer_is_fetched_too_and_offline_its_lack_is_only_a_warning(command, tmp_path, monkeypatch):
    command("download", "whisper-tiny", "-o", tmp_path / "networks")
    (tokenizer := tmp_path / "networks" / "whisper-tiny" / "tokenizer.json").unlink()
    for name, value in {
        "RECOGNIZER_NETWORKS": tmp_path / "networks",
        "HF_HOME": tmp_path,
        "HF_HUB_OFFLINE": 1,
    }.items():
        monkeypatch.setenv(name, str(value))
    offline = command("download", "whisper-tiny")
    assert offline.stdout.strip() == str(tokenizer.with_name("model.safetensors"))
    assert "no spelling check" in offline.stderr and str(tokenizer) in offline.stderr


def test_the_encoder_never_runs_on_a_wrong_file(tmp_path, monkeypatch):
    (tmp_path / "whisper-tiny").mkdir()
    (tmp_path / "whisper-tiny" / "model.safetensors").write_bytes(b"mine")
    monkeypatch.setenv("RECOGNIZER_NETWORKS", str(tmp_path))
    with pytest.raises(RecognizerError, match="does not hold the weights of whisper-tiny"):
        loading.from_disk("whisper-tiny")


def test_a_server_that_refuses_is_out_of_reach(server):
    server.status = 403
    with pytest.raises(weights.Unreachable, match=r"recognizer download whisper-tiny.*RECOGNIZER_NETWORKS"):
        weights.obtained("whisper-tiny")


def test_offline_mode_asks_no_server(server, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    with pytest.raises(weights.Unreachable, match="HF_HUB_OFFLINE"):
        weights.obtained("whisper-tiny")
    assert not server.asked


@pytest.mark.parametrize("link_is_gone", [False, True])
def test_with_xet_progress_never_goes_back_and_a_damaged_shared_blob_is_fetched_again(
    link_is_gone, server, monkeypatch, tmp_path
):
    server.xet, seen = True, []
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_DISABLE_XET", False)
    monkeypatch.setenv("HF_XET_CACHE", str(tmp_path / "xet"))
    with weights.watched(lambda network, done, total: seen.append(done)):
        path = weights.verified("whisper-tiny")
    assert "/chunks" in server.asked and seen == sorted(seen) and seen[-1] == len(CONTENT)
    blob = path.resolve()
    assert blob.parent.name == XET_HASH[:2]
    blob.chmod(0o600)
    blob.write_bytes(bytes(len(CONTENT)))
    if link_is_gone:
        path.unlink()
    assert weights.verified("whisper-tiny").read_bytes() == CONTENT


def test_xets_two_counts_make_one_progress(monkeypatch):
    def download(*_, tqdm_class, **__):
        with XetDownloadProgressReporter(reconstruction_desc="", log_level=0, tqdm_class=tqdm_class) as bars:
            for written, arrived in [(0, 500), (100, 900), (1000, 900)]:
                counts = {"total_bytes_completed": written, "total_transfer_bytes_completed": arrived}
                rates = ("total_bytes_completion_rate", "total_transfer_bytes_completion_rate")
                bars.update_progress(SimpleNamespace(total_bytes=1000, **counts, **dict.fromkeys(rates)))

    monkeypatch.setattr("huggingface_hub.hf_hub_download", download)
    hub.download(WEIGHTS["whisper-tiny"], (seen := []).append)
    assert seen == [500, 500, 900, 1000]
