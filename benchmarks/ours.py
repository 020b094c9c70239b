"""The recognizer's side of the measurements that are not made with its command."""

import recognizer
from benchmarks.child import Facts, Row, accuracy, rows
from recognizer.audio.read import read
from recognizer.corpus.clip import Clip
from recognizer.decoding.many_clips import processes_for, recognise_each
from recognizer.decoding.result import Result
from recognizer.model.model import Model
from recognizer.training import pipeline
from recognizer.training.options import Options


def tested(manifest: str, model_path: str) -> Facts:
    return _accuracy(recognizer.load(model_path), rows(manifest, "test"))


def dtw(manifest: str) -> Facts:
    clips = [Clip(*clip) for clip in rows(manifest, "train")]
    model = pipeline.train(clips, Options(kind="dtw", augment=False), rejection=False)
    return _accuracy(model, rows(manifest, "test"))


def _accuracy(model: Model, clips: list[Row]) -> Facts:
    """The best-matching word of each test clip, never "no word", since the peers cannot reject."""
    processes = processes_for(model.front_end, len(clips))
    results = recognise_each([clip.path for clip in clips], read, model.results, processes=processes)
    return accuracy([r.alternatives[0].word if isinstance(r, Result) else None for r in results], clips)
