"""The HTTP routes behind the page. They are private, and change with it."""

import mimetypes
from collections.abc import Callable
from pathlib import Path

import numpy as np
from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException

from recognizer.audio.read import MAX_SECONDS, decode_bytes, read, wav_bytes
from recognizer.audio.sound import Sound
from recognizer.corpus.clip import UNKNOWN, Clip
from recognizer.errors import RecognizerError
from recognizer.features.mfcc import Mfcc
from recognizer.model.model import Model
from recognizer.studio import sentences
from recognizer.studio.folder import EditedFolder
from recognizer.studio.guard import MAX_UPLOAD_BYTES, guard
from recognizer.studio.library import Library, Memo, checked_word, takes_in
from recognizer.studio.live import Listeners
from recognizer.studio.review import Json, review
from recognizer.studio.sentences import Templates
from recognizer.studio.takes import is_synthetic, key_of
from recognizer.studio.trainer import SentenceTrainer, Trainer
from recognizer.studio.usage import abilities, command_for
from recognizer.studio.views import answer_view, take_view
from recognizer.synthesis import espeak
from recognizer.synthesis.takes import ENGLISH
from recognizer.training.checks.review import MORE_DOUBTS
from recognizer.training.checks.takes import LONGEST_MEMO_SECONDS

TAKES_PER_PAGE = 12

Route = tuple[str, str, Callable[..., Json | Response]]  # a method, a path and its view


def create_app(path: Path) -> Flask:
    """Words and sentences each have a folder and a model, and the same routes under their own prefix."""
    mimetypes.add_type("text/javascript", ".js")  # Windows's registry may say otherwise
    if path.exists() and not path.is_dir():
        raise RecognizerError(f"{path}: is a file; the studio works on a folder")
    path.mkdir(parents=True, exist_ok=True)
    path, app = path.resolve(), Flask(__name__)
    guard(app)
    app.add_url_rule("/", "page", lambda: app.send_static_file("index.html"))
    words = Routes(Library(EditedFolder(path), checked_word), Trainer(path))
    templates = Templates(folder := EditedFolder(path / sentences.FOLDER, around=path))
    spoken = SentenceRoutes(Library(folder, templates.label), SentenceTrainer(templates), templates)
    for prefix, routes in {"/api": words, "/api/sentences": spoken}.items():
        for method, route, view in routes.table():
            app.add_url_rule(f"{prefix}/{route}", f"{prefix} {view.__name__}", view, methods=[method])
    app.register_error_handler(RecognizerError, lambda error: ({"error": str(error)}, 400))
    app.register_error_handler(OSError, lambda error: ({"error": f"{error.filename}: {error.strerror}"}, 500))
    app.register_error_handler(HTTPException, lambda error: ({"error": error.description}, error.code))
    return app


class Routes:
    """A route that changes the folder answers with its new state."""

    def __init__(self, library: Library, trainer: Trainer) -> None:
        self.library, self.folder, self.trainer = library, library.folder, trainer
        self.listeners = Listeners()

    def table(self) -> list[Route]:
        return [
            ("GET", "state", self.refresh),
            ("POST", "words", self.add_words),
            ("DELETE", "words", self.delete_word),
            ("PATCH", "words", self.rename_word),
            ("GET", "voices", self.languages),
            ("POST", "voices", self.add_voices),
            ("DELETE", "voices", self.delete_voices),
            ("GET", "takes", self.takes),
            ("POST", "takes", self.add_take),
            ("POST", "kept", self.keep),
            ("GET", "takes/<key>", self.audio),
            ("DELETE", "takes/<key>", self.delete_take),
            ("PATCH", "takes/<key>", self.move_take),
            ("POST", "undo", self.undo),
            ("GET", "training", self.training),
            ("POST", "training", self.train),
            ("DELETE", "training", self.cancel),
            ("GET", "model", self.download),
            ("GET", "network", self.network),
            ("POST", "command", self.command),
            ("POST", "answer", self.answer),
            ("POST", "listening", self.listen),
            ("POST", "listening/<key>", self.hear),
            ("DELETE", "listening/<key>", self.stop_listening),
        ]

    def refresh(self) -> Json:
        self.folder.refresh()
        return self._state()

    def add_words(self) -> Json:
        words = self.library.add_words(request.args.getlist("word") or [""])
        return self._state() | {"word": words[0]}

    def delete_word(self) -> Json:
        self.library.delete_word(request.args["word"])
        return self._state()

    def rename_word(self) -> Json:
        keep_voices = request.args.get("voices") == "keep"
        word = self.library.rename_word(request.args["word"], request.args["to"], keep_voices)
        return self._state() | {"word": word}

    def languages(self) -> Json:
        return {"languages": sorted(espeak.languages())}

    def add_voices(self) -> Json:
        self.library.add_voices(request.args["word"], request.args.get("language", ENGLISH))
        return self._state()

    def delete_voices(self) -> Json:
        self.library.delete_voices()
        return self._state()

    def takes(self) -> Json:
        """One page of a word's takes, the newest first, or of those that `find` finds. Only it is read."""
        takes, text = self.folder.takes, request.args.get("find", "").strip()
        clips = takes.found(text) if text else takes.numbered(request.args["word"])
        pages = max(1, -(-len(clips) // TAKES_PER_PAGE))
        page = min(max(request.args.get("page", 0, type=int), 0), pages - 1)
        chosen = clips[page * TAKES_PER_PAGE : (page + 1) * TAKES_PER_PAGE]
        return {
            "page": page,
            "pages": pages,
            "count": len(clips),
            "takes": [self._take(*one) for one in chosen],
        }

    def add_take(self) -> Json:
        """With `cut`, the file may be a memo of many takes."""
        word, cut = request.args["word"], "cut" in request.args
        name, sound = _audible(LONGEST_MEMO_SECONDS if cut else MAX_SECONDS)
        memo = takes_in(sound, word, name) if cut else Memo([sound])
        added = self.library.add_takes(word, memo.takes, only_new=cut)
        return self._state() | {"added": added, "doubt": memo.doubt if added else "It was added before."}

    def keep(self) -> Json:
        word = self.library.keep(request.args["word"], _audible(MAX_SECONDS)[1])
        return self._state() | {"kept": word}

    def audio(self, key: str) -> Response:
        """A take as WAV, since no browser plays every format of a corpus. Safari asks for byte ranges."""
        wav = wav_bytes(_sound(self.library.take(key)))
        response = Response(wav, mimetype="audio/wav")
        response.make_conditional(request, accept_ranges=True, complete_length=len(wav))
        return response

    def move_take(self, key: str) -> Json:
        self.library.move_take(key, request.args["word"])
        return self._state()

    def delete_take(self, key: str) -> Json:
        self.library.delete_take(key)
        return self._state()

    def undo(self) -> Json:
        change = self.library.undo(request.args.getlist("change"))
        return self._state() | {"word": change.word}

    def training(self) -> Json:
        run = self.trainer.run
        state = dict(vars(run))  # first, or a run could be seen as ended without its last warnings
        return state | {"warnings": list(run.warnings), "notes": self._notes(run.warnings)}

    def train(self) -> Json:
        self.trainer.start(self.folder.refresh())
        return self.training()

    def cancel(self) -> Json:
        self.trainer.run.cancelled = True
        return self.training()

    def download(self) -> Response:
        response = Response(self._model().to_bytes(), mimetype="application/octet-stream")
        response.headers["Content-Disposition"] = f"attachment; filename={self.trainer.path.name}"
        return response

    def network(self) -> Json:
        """The progress of a network's download. It takes no lock, which the downloader may hold."""
        return {"download": self.trainer.download}

    def command(self) -> Json:
        try:
            return {"command": command_for(self._model(), self.trainer.path, request.get_json(force=True))}
        except (KeyError, TypeError, AttributeError):
            raise RecognizerError("the page's choices came incomplete; reload it") from None

    def answer(self) -> Json:
        return answer_view(_upload()[1], self._model())

    def listen(self) -> Json:
        rate, threshold = request.args.get("rate", 0, type=int), request.args.get("threshold", type=float)
        return {"key": self.listeners.start(self._model(), rate, threshold, "anywhere" in request.args)}

    def hear(self, key: str) -> Json:
        """The body is the next mono samples, as little-endian 32-bit floats."""
        if len(body := request.get_data()) % 4:
            raise RecognizerError("the microphone's samples came incomplete")
        heard = self.listeners[key].hear(np.frombuffer(body, "<f4"))
        return {"heard": [result.to_json() for result in heard]}

    def stop_listening(self, key: str) -> Json:
        return {"heard": [result.to_json() for result in self.listeners[key].hear(None)]}

    def _notes(self, warnings: list[str]) -> list[str]:
        """The warnings to show, without those about doubted takes, which the review lists."""
        model = self.trainer.model()
        names = [f"{doubt['take']}: " for doubt in model.about.get("doubtful", [])] if model else []
        notes = [note for note in warnings if not any(name in note for name in names)]
        return [note for note in notes if not note.endswith(MORE_DOUBTS)]

    def _model(self) -> Model:
        if (model := self.trainer.model()) is None:
            raise RecognizerError("there is no model yet; train one first")
        return model

    def _state(self) -> Json:
        takes, model = self.folder.takes, self.trainer.model()
        words, change = self.folder.words(), self.folder.history.last()
        return {
            "folder": str(takes.folder),
            "listed": takes.listed,
            "limit": MAX_UPLOAD_BYTES,
            "words": [_counts(word, takes.by_word.get(word, [])) for word in words],
            "no_word": _counts(UNKNOWN, takes.by_word.get(UNKNOWN, [])),
            "trainable": len(takes.training),
            "undo": change and change.word,
            "undo_kind": change and change.kind,
            "change": change and change.name,
            "can_train": self.trainer.can_train(takes),
            "training": self.training(),
            "model": model
            and {
                "words": len(model.names),
                "takes": sum(sum(model.about.get(key, {}).values()) for key in ("takes", "adapted")),
                "stale": self.trainer.is_stale(model, takes),
            },
            "abilities": model and abilities(model),
            "review": model and review(model, takes, words) | {"version": self.trainer.version},
        }

    def _take(self, number: int, clip: Clip) -> Json:
        take = {
            "key": key_of(clip.path, clip.part),
            "number": number,
            "name": self.folder.takes.name(clip),
            "word": clip.word,
            "speaker": clip.speaker,
            "split": clip.split,
            "synthetic": is_synthetic(clip),
        }
        try:
            return take | take_view(_sound(clip), Mfcc())
        except RecognizerError as error:
            return take | {"error": str(error).removeprefix(f"{clip.path}: ")}


class SentenceRoutes(Routes):
    def __init__(self, library: Library, trainer: Trainer, templates: Templates) -> None:
        super().__init__(library, trainer)
        self.templates = templates

    def table(self) -> list[Route]:
        return [*super().table(), ("PUT", "templates", self.save), ("POST", "preview", self.preview)]

    def save(self) -> Json:
        self.templates.save(request.get_data(as_text=True))
        return self._state()

    def preview(self) -> Json:
        return sentences.preview(request.get_data(as_text=True))

    def _state(self) -> Json:
        return super()._state() | {"templates": self.templates.text()}


def _counts(word: str, clips: list[Clip]) -> Json:
    return {"word": word, "takes": len(clips), "synthetic": sum(map(is_synthetic, clips))}


def _sound(clip: Clip) -> Sound:
    """Loads a take, with the longer time limit that a memo or a counter-example needs."""
    return clip.load() if clip.span else read(clip.path, max_seconds=LONGEST_MEMO_SECONDS)


def _audible(max_seconds: float) -> tuple[str, Sound]:
    name, sound = _upload(max_seconds)
    if sound.samples.min() == sound.samples.max():
        raise RecognizerError(f"{name}: holds only digital silence; is the microphone muted?")
    return name, sound


def _upload(max_seconds: float = MAX_SECONDS) -> tuple[str, Sound]:
    """The name and the sound of the file in the request's body. The name serves only in messages."""
    name = request.args.get("name", "the recording")
    return name, decode_bytes(request.get_data(), name, max_seconds=max_seconds)
