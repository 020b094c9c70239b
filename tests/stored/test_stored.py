"""Models that a release wrote still open, and answer as they did. The audio is synthetic."""

import json
from pathlib import Path

import pytest

import recognizer
from recognizer.model import file, parts
from recognizer.training.options import KINDS
from tests.stored.make import HEARD, RAMP, heard

HERE = Path(__file__).parent
MODELS = sorted(HERE.glob("format-*/*.model"))


@pytest.mark.parametrize("version", range(1, file.VERSION + 1))
def test_each_format_has_every_kind(version):
    assert {recognizer.load(path).kind for path in HERE.glob(f"format-{version}/*.model")} == set(KINDS)


def test_each_part_of_the_format_is_in_some_model():
    content = b"".join(path.read_bytes() for path in MODELS)
    assert [part for part in parts.PARTS if f'"part":"{part}"'.encode() not in content] == []


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_model_answers_as_it_did(path):
    model, then = recognizer.load(path), json.loads(path.with_suffix(".json").read_text())
    assert [model.kind, list(model.words), model.threshold] == [
        then["kind"],
        then["words"],
        then["threshold"],
    ]
    result, answer = model.recognise(HERE / "one.flac", threshold=0), then["answer"]
    assert result.word == answer["word"]
    assert (result.intent, result.slots) == (answer.get("intent"), answer.get("slots", {}))
    for name in ("confidence", "start", "end"):
        assert getattr(result, name) == pytest.approx(answer[name], abs=2e-3)
    scores = {other["word"]: other["score"] for other in answer["alternatives"]}
    assert dict(result.alternatives) == pytest.approx(scores, rel=1e-4, abs=0.02)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_model_listens_as_it_did(path):
    then = json.loads(HEARD.read_text())[f"{path.parent.name}/{path.stem}"]
    now = heard(recognizer.load(path))
    assert now[0][0] == then[0][0] == "one" and now[0][1:] == pytest.approx(then[0][1:], abs=0.02)
    # The rest are pieces of other words. A piece may now be refused, but none may be added or changed.
    for word, *figures in (report for report in now[1:] if report[1]):
        assert any(word == name and figures == pytest.approx(rest, abs=0.02) for name, *rest in then[1:])


@pytest.mark.parametrize("version", range(4, file.VERSION + 1))
def test_a_model_of_matrices_and_a_saved_hmm_score_as_they_did(version):
    folder = HERE / f"format-{version}" / "no-sound"
    model, hmm = recognizer.load(folder / "matrices.model"), recognizer.HMM.load(folder / "hmm.json")
    assert [model.recognise(frames).word for frames in (RAMP, -RAMP)] == ["rise", "fall"]
    then = json.loads((folder / "score.json").read_text())
    assert [model.hmm("rise").score(RAMP), hmm.score(RAMP)] == pytest.approx([then, then], rel=1e-4)
