import pytest

from recognizer.studio.guard import MAX_UPLOAD_BYTES

STRANGERS = [
    {"Host": "site.example"},
    {"Host": "localhost.site.example"},
    {"Host": "site.example", "Origin": "http://site.example"},
    {"Origin": "http://site.example"},
    {"Origin": "http://localhost:9000"},
    {"Origin": "null"},
    {"Sec-Fetch-Site": "cross-site"},
    {"Sec-Fetch-Site": "same-site"},
]


@pytest.mark.parametrize("headers", STRANGERS, ids=str)
def test_other_sites_can_neither_read_nor_write(studio, headers):
    assert studio.client.get("/api/state", headers=headers).status_code == 403
    assert studio.client.post("/api/words?word=yes", headers=headers).status_code == 403
    assert studio.counts() == {}


@pytest.mark.parametrize("host", ["127.0.0.1:8642", "localhost:9000"])
def test_the_page_itself_is_answered(studio, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    assert studio.client.post("/api/words?word=yes", headers=headers).status_code == 200


def test_a_link_opens_the_page_but_no_frame_does(studio):
    with studio.client.get("/", headers={"Sec-Fetch-Site": "cross-site"}) as page:
        assert "<title>Recognizer studio" in page.text
        assert "default-src 'none'" in page.headers["Content-Security-Policy"]
        assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]


@pytest.mark.parametrize("route", ["takes", "answer"])
def test_uploads_are_limited(studio, route):
    studio.ask("POST", route, bytes(MAX_UPLOAD_BYTES + 1), 413, word="yes")


def test_a_take_cannot_be_named_by_a_path(studio, corpus_of):
    folder = corpus_of("yes.wav")
    studio.counts()
    for method in ("GET", "DELETE"):
        studio.ask(method, "takes/yes.wav", status=400)
        studio.ask(method, "takes/..%2Fwords%2Fyes.wav", status=404)
    assert (folder / "yes.wav").exists()
