"""Training in the background, and the model that it leaves in the folder."""

import hashlib
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from recognizer.corpus.sentences import read_grammar
from recognizer.errors import RecognizerError
from recognizer.model.model import Model, load
from recognizer.pretrained.weights import Unreachable, WeightsError, located, watched
from recognizer.studio.sentences import Templates
from recognizer.studio.takes import Takes, stamp
from recognizer.training import pipeline
from recognizer.training.options import Options
from recognizer.training.sentence_recordings import by_text
from recognizer.training.sentences import train_sentences

MODEL_NAME = "studio.model"
OPTIONS = Options(features="pretrained")  # with a few takes, it carries over to other voices and rooms
# Where each stage of training begins and ends on the progress bar.
STAGES = {
    "Features": (0.0, 0.1),
    "Encoding": (0.1, 0.4),
    "Training": (0.4, 0.6),
    "Spelling": (0.6, 0.75),
    "Near words": (0.75, 0.85),
    "Calibrating": (0.85, 0.95),
    "Counter-examples": (0.95, 1.0),
}
SENTENCE_STAGES = {"Encoding": (0.0, 0.8), "Training": (0.8, 0.95)}
DOWNLOAD_FAILED = (
    "Training needs Whisper, a network that is downloaded once, and that failed. Your takes are safe. Check "
    "the connection and the free disk space, and press Train again.\n\nIn detail: "
)


class Cancelled(Exception):
    pass


@dataclass
class Run:
    """One training, as the page polls it."""

    running: bool = False
    cancelled: bool = False
    stage: str = "Starting"
    share: float = 0.0
    seconds: float | None = None  # that training took, once it has given a model
    error: str | None = None
    warnings: list[str] = field(default_factory=list)

    def progress(
        self, stage: str, done: float, total: float, stages: Mapping[str, tuple[float, float]] = STAGES
    ) -> None:
        if self.cancelled:
            raise Cancelled
        begin, end = stages.get(stage, (0, 0))
        share = begin + (end - begin) * min(done / (total or 1), 1)
        if share > self.share:  # calibration repeats earlier stages, but the bar must not go back
            self.stage, self.share = stage, share


class Trainer:
    NOTHING = "there are no takes to train on; record some first"

    def __init__(self, folder: Path) -> None:
        self.path = folder / MODEL_NAME
        self.run = Run()
        self.download: dict[str, str | float] | None = None  # of a network's weights, while one is under way
        self._model: Model | None = None
        self._stamp = (0, 0)  # the file's stamp when it was last read
        self._missing_network: str | None = None  # that the file needs, if it could not be fetched
        self._lock = threading.Lock()

    def model(self) -> Model | None:
        """The model in the folder, whoever wrote it; or the one just trained, if it could not be saved."""
        with self._lock:
            arrived = self._missing_network and located(self._missing_network)
            if (found := stamp(self.path)) != self._stamp or arrived:
                self._stamp, self._model, self._missing_network = found, None, None
                if arrived:
                    self.run.error = None
                try:
                    with self._showing_downloads():
                        self._model = load(self.path) if self.path.exists() else None
                except RecognizerError as error:
                    self.run.error = str(error)
                    self._missing_network = error.network if isinstance(error, Unreachable) else None
            return self._model

    @property
    def version(self) -> str:
        """Changes with the model."""
        return f"{self._stamp}-{id(self._model)}"

    def start(self, takes: Takes) -> None:
        if not self.can_train(takes):
            raise RecognizerError(self.NOTHING)
        digest = self._digest(takes)
        with self._lock:
            if not self.run.running:
                self.run = Run(running=True)
                threading.Thread(target=self._train, args=[takes, digest, self.run], daemon=True).start()

    def can_train(self, takes: Takes) -> bool:
        return bool(takes.training)

    def is_stale(self, model: Model, takes: Takes) -> bool:
        """Whether what it is trained on has changed since."""
        if "corpus" in model.about:
            return model.about["corpus"] != self._digest(takes)
        return _counts_differ(model, takes)

    def _digest(self, takes: Takes) -> str:
        return takes.digest

    def _fit(self, takes: Takes, run: Run) -> Model:
        return pipeline.train(
            takes.training, OPTIONS, unknown=takes.no_words, progress=run.progress, warn=run.warnings.append
        )

    def _train(self, takes: Takes, digest: str, run: Run) -> None:
        began = time.perf_counter()
        try:
            with self._showing_downloads():
                model = self._fit(takes, run)
            self._keep(replace(model, about=model.about | {"corpus": digest}), run)
            run.seconds = time.perf_counter() - began
        except Cancelled:
            pass
        except RecognizerError as error:
            run.error = DOWNLOAD_FAILED * isinstance(error, WeightsError) + str(error)
        except Exception as error:
            run.error = f"training failed: {error!r}"
            raise
        finally:
            run.running = False

    @contextmanager
    def _showing_downloads(self) -> Iterator[None]:
        def show(network: str, done: float, total: float) -> None:
            self.download = {"network": network, "done": done, "total": total} if done < total else None

        try:
            with watched(show):
                yield
        finally:
            self.download = None

    def _keep(self, model: Model, run: Run) -> None:
        with self._lock:
            try:
                model.save(self.path)
            except RecognizerError as error:
                run.warnings.append(f"{error}; download the model to keep it")
            self._stamp, self._model = stamp(self.path), model


class SentenceTrainer(Trainer):
    NOTHING = "there are no templates to train on; save some first"

    def __init__(self, templates: Templates) -> None:
        super().__init__(templates.path.parent)
        self._templates = templates

    def can_train(self, takes: Takes) -> bool:
        return self._templates.path.is_file()

    def is_stale(self, model: Model, takes: Takes) -> bool:
        return model.about.get("corpus") != self._digest(takes)

    def _digest(self, takes: Takes) -> str:
        return hashlib.sha256(f"{takes.digest} {self._templates.text()}".encode()).hexdigest()[:32]

    def _fit(self, takes: Takes, run: Run) -> Model:
        grammar, language = read_grammar(self._templates.path, None, run.warnings.append)
        progress = partial(run.progress, stages=SENTENCE_STAGES)
        # The templates may have lost a kept sentence's words since. That is no reason to train nothing.
        clips = [one.clip for one in by_text(grammar, takes.training, run.warnings.append)[0]]
        return train_sentences(grammar, language, clips, OPTIONS, progress=progress, warn=run.warnings.append)


def _counts_differ(model: Model, takes: Takes) -> bool:
    """A model from `recognizer train` has no digest of its takes, but only each word's count of them."""
    if model.about.get("unknown", {}).get("recordings", 0) < len(takes.no_words):
        return True
    counts, trained = Counter(clip.word for clip in takes.training), model.about.get("takes", {})
    doubted = {doubt["word"] for doubt in model.about.get("doubtful", [])}  # some were left out, or cut up
    return counts.keys() != trained.keys() or any(counts[w] != trained[w] for w in counts.keys() - doubted)
