import base64
from collections import defaultdict
from html.parser import HTMLParser

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from recognizer.audio.read import decode_bytes
from recognizer.audio.sound import Sound
from recognizer.bundled import DEMO_CORPUS
from recognizer.cli import main
from recognizer.corpus.clip import Clip
from recognizer.evaluation import report
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.scoring import Evaluation, Trial

TONE = Sound(0.01 * np.sin(np.arange(4000, dtype=np.float32)), 8000)


class ReportPage(HTMLParser):
    """`tables` holds the rows of cell texts under each heading."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.tables = defaultdict(list), "", defaultdict(list)
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags[tag].append(dict(attrs))
        if tag in ("h2", "td", "th"):
            self.opened = len(self.text)
        elif tag == "tr":
            self.tables[self.heading].append([])

    def handle_endtag(self, tag):
        if tag == "h2":
            self.heading = self.text[self.opened :]
        elif tag in ("td", "th"):
            self.tables[self.heading][-1].append(self.text[self.opened :])

    def handle_data(self, data):
        self.text += data

    @property
    def sounds(self):
        return [decode_bytes(base64.b64decode(a["src"].split(",")[1]), "page") for a in self.tags["audio"]]


def tried(word, answer, confidence=0.9, *, speaker=None, known=True, sound=TONE):
    return Trial(Clip(f"{word}.wav", word, speaker, sound=sound), known, answer, confidence)


@pytest.fixture
def page_of(tmp_path):
    def write(trials, name="my.model", noise=None):
        path = tmp_path / "report.html"
        report.write_report(path, Evaluation(trials, 0.6), model_name=name, corpus_name=name, noise=noise)
        return ReportPage(path)

    return write


def test_the_tables_hold_the_counts(page_of):
    page = page_of(
        [
            tried("no", "no", 0.95, speaker="ann"),
            tried("no", "no", 0.55, speaker="ann"),
            tried("yes", "yes", 0.8, speaker="bob"),
            tried("yes", "no", 0.3, speaker="bob"),
            tried("cat", "yes", 0.7, speaker="bob", known=False),
        ]
    )
    tables = page.tables
    assert tables["Confusion matrix"] == [
        ["", "no", "yes"],
        ["cat", "", "1"],
        ["no", "2", ""],
        ["yes", "1", "1"],
    ]
    assert [row[:2] for row in tables["By word"][1:]] == [["cat", "0.0%"], ["yes", "50.0%"], ["no", "100.0%"]]
    assert [row[:3] for row in tables["By speaker"][1:]] == [
        ["bob", "33.3%", "1/3"],
        ["ann", "100.0%", "2/2"],
    ]
    assert ["0.6", "50.0%", "0.0%", "66.7%"] in tables["Rejection"]
    assert ["0.75", "50.0%", "100.0%", "100.0%"] in tables["Rejection"]
    assert [row[:3] for row in tables["Errors"][1:]] == [
        ["cat", "yes", "0.70"],
        ["yes", "no", "0.30 rejected"],
    ]
    assert [row[:3] for row in tables["Right, but rejected"][1:]] == [["no", "no", "0.55 rejected"]]
    assert len(page.tags["polyline"]) == len(page.sounds) == 3


def test_an_error_sounds_as_the_model_heard_it(page_of, tmp_path):
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).uniform(-1, 1, 40_000), 8000)
    noise = Noise(tmp_path / "hiss.wav", 0)
    [played] = page_of([tried("no", "no"), tried("yes", "no")], noise=noise).sounds
    assert np.corrcoef(played.samples, noise.around(TONE, 1).samples)[0, 1] > 0.999
    assert 0.5 < np.abs(played.samples).max() < 1


def test_users_text_stays_text(page_of):
    word = '"><script>$body</script> שלום &amp;'
    page = page_of([tried(word, "a", speaker=word), tried("a", word), tried("\udcff", "a")], name=word)
    assert "script" not in page.tags
    assert page.tables["By speaker"][1][0] == page.tables["Errors"][1][0] == word
    assert f"{word} on {word}" in page.text and r"\udcff" in page.text
    assert f"said {word}, answered a" in [cell.get("title") for cell in page.tags["td"]]


@pytest.mark.parametrize(("seconds", "count"), [(0.05, 1000), (50, 8)])
def test_every_error_is_listed_but_the_audio_is_bounded(seconds, count, page_of, tmp_path):
    sound = Sound(np.resize(TONE.samples, int(seconds * 16_000)), 16_000)
    page = page_of([tried("yes", "no", sound=sound)] * count)
    assert len(page.tables["Errors"]) == 1 + count
    assert 0 < len(page.tags["audio"]) <= min(report.MOST_PLAYERS, count - 1)
    assert (tmp_path / "report.html").stat().st_size < report.AUDIO_BYTES + 300_000
    assert "not all have their audio" in page.text


def test_a_large_vocabulary_gets_a_list_of_confusions(page_of):
    page = page_of([tried(f"w{n}", f"w{n}") for n in range(500)] + [tried("w1", "w2")] * 2)
    assert page.tables["Most frequent confusions"][1:] == [["w1", "w2", "2"]]


def test_no_errors_and_no_speakers(page_of):
    page = page_of([tried("yes", "yes")])
    assert "every clip was named correctly" in page.text and "By speaker" not in page.text


def test_a_clip_that_cannot_be_read_shows_the_cause(page_of):
    broken = Trial(Clip("a.wav", "yes"), True, error="a.wav: is empty")
    assert page_of([broken]).tables["Errors"][1] == ["yes", "-", "-", "is empty", "a.wav"]
    assert "no such file" in page_of([tried("gone", "no", sound=None)]).tables["Errors"][1][3]


def test_the_command_writes_a_page_that_needs_nothing_else(tmp_path):
    for word in ("6", "7"):
        (tmp_path / f"{word}.flac").write_bytes(min(DEMO_CORPUS.glob("6_*")).read_bytes())
    arguments = ["evaluate", "digits", str(tmp_path), "--report", str(tmp_path / "a.html")]
    assert CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code == 0
    page = ReportPage(tmp_path / "a.html")
    links = [tag.get("src") or tag.get("href") for tags in page.tags.values() for tag in tags]
    assert [link[:15] for link in links if link] == ["data:audio/wav;"]
    assert "url(" not in page.text and page.tables["Errors"][1][:2] == ["7", "6"]
