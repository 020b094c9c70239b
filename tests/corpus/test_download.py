import hashlib
import io
import random
import sys
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from recognizer.cache import cache_folder
from recognizer.cli.download import download
from recognizer.corpus.download import clips_digest, fetch
from recognizer.corpus.load import load_corpus
from recognizer.corpus.sources import SOURCES, Source
from recognizer.errors import RecognizerError

CLIP = random.Random(0).randbytes(20_000)
FILES = {"top/clips/0_ann_0.wav": CLIP, "top/README.md": b"", "__MACOSX/top/clips/._0_ann_0.wav": b""}
CLIPS_SHA256 = hashlib.sha256(f"{hashlib.sha256(CLIP).hexdigest()}  0_ann_0.wav\n".encode()).hexdigest()


def tarred(files):
    """Text in place of bytes makes a symbolic link."""
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname = tarfile.SYMTYPE, content
                tar.addfile(member)
            else:
                member.size = len(content)
                tar.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.ranges.append(self.headers["Range"])
        server.awake.wait()
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if server.resumes else 0
        body = server.body[start:]
        self.send_response(server.status or (416 if not body else 206 if start else 200))
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: server.cut])
        if server.stalls:  # until the client gives up and hangs up
            self.rfile.read(1)

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(monkeypatch):
    """Offer an archive on loopback as the corpus "fsdd"."""
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.ranges, server.cut, server.status, server.resumes = [], None, None, True
    server.stalls, server.pauses = False, []
    monkeypatch.setattr("recognizer.transfer.time", SimpleNamespace(sleep=server.pauses.append))
    server.awake = threading.Event()
    server.awake.set()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def serve(body, inside="clips", max_bytes=100_000, **checks):
        server.body = body
        checks = checks or {"archive_sha256": hashlib.sha256(body).hexdigest()}
        url = f"http://127.0.0.1:{server.server_port}/toy"
        monkeypatch.setitem(SOURCES, "fsdd", Source(url, "toy.archive", inside, "Toy", max_bytes, **checks))
        return server

    yield serve
    server.awake.set()
    server.shutdown()
    server.server_close()


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("pack", [tarred, zipped])
@pytest.mark.parametrize("checks", [{}, {"clips_sha256": CLIPS_SHA256}])
def test_a_corpus_is_fetched_once(serve, tmp_path, pack, checks):
    server = serve(pack(FILES), **checks)
    corpus = fetch("fsdd", tmp_path)
    assert names(tmp_path) == ["fsdd"]
    assert names(corpus) == ["0_ann_0.wav", "SOURCE.txt"]
    assert (corpus / "0_ann_0.wav").read_bytes() == CLIP
    assert fetch("fsdd", tmp_path) == corpus
    assert len(server.ranges) == 1


def test_an_archive_with_no_top_folder(serve, tmp_path):
    serve(tarred({"./yes/a_nohash_0.wav": CLIP, "./testing_list.txt": b"yes/a_nohash_0.wav"}), inside=None)
    assert [(clip.word, clip.split) for clip in load_corpus(fetch("fsdd", tmp_path))] == [("yes", "test")]


@pytest.mark.parametrize(
    ("body", "settings", "cause"),
    [
        (tarred(FILES), {"archive_sha256": "0" * 64}, "wrong SHA-256"),
        (tarred(FILES), {"clips_sha256": "0" * 64}, "wrong SHA-256"),
        (tarred(FILES)[:9000], {}, "cut short"),
        (b"<html>Sign in to this network</html>", {}, "not an archive"),
        (tarred({"clips/../../../out.wav": b""}), {}, "unsafe path"),
        (zipped({"clips/..\\out.wav": b""}), {}, "unsafe path"),
        (tarred({"clips/big.wav": bytes(200_000)}), {}, "unpacks to over"),
        (tarred({"other/a.wav": b""}), {}, "does not hold the corpus"),
    ],
    ids=range(8),
)
def test_a_bad_archive_leaves_nothing(serve, tmp_path, body, settings, cause):
    serve(body, **settings)
    with pytest.raises(RecognizerError, match=cause):
        fetch("fsdd", tmp_path / "cache")
    assert list(tmp_path.rglob("*")) == [tmp_path / "cache"]


def test_links_are_not_made(serve, tmp_path):
    serve(tarred({"clips/link": str(tmp_path), "clips/link/a.wav": CLIP}))
    assert not (fetch("fsdd", tmp_path) / "link").is_symlink()
    assert names(tmp_path) == ["fsdd"]


@pytest.mark.parametrize("stalls", [False, True])
def test_a_broken_or_stalled_transfer_pauses_and_carries_on(serve, tmp_path, monkeypatch, stalls):
    monkeypatch.setattr("recognizer.transfer.STALL_SECONDS", 0.2 if stalls else 30)
    server = serve(tarred(FILES))
    server.cut, server.stalls = 4500, stalls
    assert clips_digest(fetch("fsdd", tmp_path)) == CLIPS_SHA256
    assert list(dict.fromkeys(server.ranges)) == [None, *(f"bytes={4500 * n}-" for n in range(1, 5))]
    assert len(server.pauses) == len(server.ranges) - 1


def test_retries_that_get_no_further_end_and_the_next_run_resumes(serve, tmp_path):
    server = serve(tarred(FILES))
    server.cut, server.resumes = 5000, False
    with pytest.raises(RecognizerError, match="closed after 5,000"):
        fetch("fsdd", tmp_path)
    assert server.pauses == [1, 3, 9]
    server.cut, server.resumes, server.ranges = None, True, []
    assert clips_digest(fetch("fsdd", tmp_path)) == CLIPS_SHA256
    assert server.ranges == ["bytes=5000-"]


@pytest.mark.parametrize(("status", "requests"), [(404, 1), (503, 4)])
def test_only_a_fault_that_may_pass_is_retried(serve, tmp_path, status, requests):
    server = serve(tarred(FILES))
    server.status = status
    with pytest.raises(RecognizerError, match=f"answered {status}"):
        fetch("fsdd", tmp_path)
    assert len(server.ranges) == requests


@pytest.mark.parametrize("checks", [{}, {"clips_sha256": CLIPS_SHA256}])
def test_a_finished_partial_file_is_not_fetched_again(serve, tmp_path, checks):
    server = serve(tarred(FILES), **checks)
    (tmp_path / "toy.archive.part").write_bytes(server.body)
    assert clips_digest(fetch("fsdd", tmp_path)) == CLIPS_SHA256
    assert (server.ranges, names(tmp_path)) == ([], ["fsdd"])


@pytest.mark.parametrize("size", [100, 30_000])
def test_a_wrong_partial_file_is_replaced(serve, tmp_path, size):
    server = serve(tarred(FILES))
    (tmp_path / "toy.archive.part").write_bytes(bytes(size))
    assert clips_digest(fetch("fsdd", tmp_path)) == CLIPS_SHA256
    assert server.ranges == [f"bytes={size}-", None]


@pytest.mark.parametrize("when", ["Downloading", "Verifying", "Unpacking"])
def test_ctrl_c_leaves_nothing_that_looks_complete(serve, tmp_path, when):
    def interrupt(stage, done, total):
        if stage == when:
            raise KeyboardInterrupt

    serve(tarred(FILES))
    with pytest.raises(KeyboardInterrupt):
        fetch("fsdd", tmp_path, interrupt)
    assert names(tmp_path) == ["toy.archive.part"]
    assert clips_digest(fetch("fsdd", tmp_path)) == CLIPS_SHA256


@pytest.mark.parametrize("fault", ["answered 404", "does not answer"])
def test_the_advice_after_a_failure_works(serve, tmp_path, monkeypatch, fault):
    server = serve(tarred(FILES))
    server.status = 404
    if fault == "does not answer":
        server.awake.clear()
        monkeypatch.setattr("recognizer.transfer.CONNECT_SECONDS", 0.05)
    with pytest.raises(RecognizerError, match=fault) as failure:
        fetch("fsdd", tmp_path)
    archive = tmp_path / "toy.archive"
    assert f"fetch {SOURCES['fsdd'].url} elsewhere, save it as {archive}" in str(failure.value)
    archive.write_bytes(b"wrong")
    with pytest.raises(RecognizerError, match=r"toy\.archive: has the wrong SHA-256"):
        fetch("fsdd", tmp_path)
    archive.write_bytes(server.body)
    assert clips_digest(fetch("fsdd", tmp_path)) == CLIPS_SHA256
    assert archive.exists()


def test_a_users_folder_is_not_replaced(serve, tmp_path):
    serve(tarred(FILES))
    (tmp_path / "fsdd").mkdir()
    (tmp_path / "fsdd/mine.wav").touch()
    with pytest.raises(RecognizerError, match="already holds other files"):
        fetch("fsdd", tmp_path)
    assert names(tmp_path / "fsdd") == ["mine.wav"]


def test_the_command_prints_only_the_folder(serve, tmp_path):
    serve(tarred(FILES))
    result = CliRunner().invoke(download, ["fsdd"], env={"RECOGNIZER_CACHE": str(tmp_path)})
    assert (result.exit_code, result.stdout) == (0, f"{tmp_path / 'fsdd'}\n")


def test_the_pinned_digest_is_fsdds(corpora):
    assert clips_digest(corpora / "fsdd") == SOURCES["fsdd"].clips_sha256


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have their own places")
def test_the_cache_follows_xdg(tmp_path, monkeypatch):
    monkeypatch.delenv("RECOGNIZER_CACHE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache_folder() == tmp_path / "recognizer"


def test_an_existing_cache_on_a_mac_is_found_whatever_xdg_says(tmp_path, monkeypatch):
    monkeypatch.delenv("RECOGNIZER_CACHE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "elsewhere"))
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    monkeypatch.setattr("sys.platform", "darwin")
    (existing := tmp_path / "Library/Caches/recognizer").mkdir(parents=True)
    assert cache_folder() == existing
