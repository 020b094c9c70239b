"""`python -m benchmarks.commands`: whether a listener acts on just the commands that were said."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import cycle
from pathlib import Path

import click
import numpy as np

import recognizer
from benchmarks import sentences
from benchmarks.accuracy import Corpora
from benchmarks.flags import corpora_flag
from benchmarks.harness import row, seconds, table
from benchmarks.satellite import CHUNK, served
from benchmarks.wake_audio import TAKES
from models.audio.word_streams import HISS, LEVEL, RATE, word_in
from models.sentence_trials import PAUSE_SECONDS
from recognizer.audio.read import read, recordings_in
from recognizer.corpus.clip import Clip
from recognizer.corpus.sentences import meaning, text_of
from recognizer.evaluation.layout import per_hour, percent
from recognizer.model.model import Model
from recognizer.synthesis.takes import synthetic_clips
from recognizer.wyoming.offer import Offer

WAKE_WORD = "computer"
MODELS = 3  # that the sentences of `home/` are dealt into
QUIET_SECONDS, BREATH_SECONDS = 1.2, 0.1  # on each side of a clip; and between a wake word and a command


@dataclass(frozen=True)
class Run:
    folder: Path

    def sentence_model(self, name: str) -> Model:
        return sentences.Corpora(self.folder).model(name)

    def clips(self, name: str) -> list[Clip]:
        return sentences.Corpora(self.folder).clips(name)

    @cache  # noqa: B019
    def typed(self, *words: str) -> Model:
        return Corpora(self.folder, "pretrained").trained(list(synthetic_clips(words)))

    @cache  # noqa: B019
    def wake(self) -> tuple[Model, list[Clip]]:
        """A model of five clips of the wake word, and its other clips."""
        clips = [Clip(path, WAKE_WORD) for path in recordings_in(self.folder / "wake" / WAKE_WORD)]
        return Corpora(self.folder, "pretrained").trained(clips[:TAKES]), clips[TAKES:]

    def home(self) -> dict[str, Clip]:
        """The real sentences of `home/`, by their texts."""
        return {text.lower(): clip for clip in self.clips("home") if (text := text_of(clip))}


def phrases(run: Run) -> None:
    table(
        "Typed phrases, and other sentences",
        f"The real sentences of `home/` are dealt into {MODELS} typed models. Each hears them all.",
        ["command", "own phrases heard", "other sentences that fire"],
    )
    home, heard = run.home(), dict[str, list[tuple[bool, bool]]]()
    for model in (run.typed(*list(home)[first::MODELS]) for first in range(MODELS)):
        with served(Offer([model], [])) as satellite:
            ways: dict[str, Callable[[np.ndarray], str]] = {
                "decode": lambda samples, model=model: model.recognise(samples, RATE).word or "",  # type: ignore[misc]
                "listen": lambda samples, model=model: " ".join(_words(model, samples)),  # type: ignore[misc]
                "serve": satellite.transcript,
            }
            for name, hear in ways.items():
                for text, clip in home.items():
                    is_own, answer = text in model.words, hear(_in_quiet(clip.load().at(RATE)))
                    heard.setdefault(name, []).append((is_own, answer == text if is_own else bool(answer)))
    for name, outcomes in heard.items():
        row(
            f"`{name}`",
            *(_count([hit for is_own, hit in outcomes if is_own == side]) for side in (True, False)),
        )


def breath(run: Run) -> None:
    table(
        "A command in one breath with the wake word",
        f"Clips of “{WAKE_WORD}”, each {BREATH_SECONDS} s before a real sentence of `home/`. `serve` gets "
        "only the audio after its detection to transcribe.",
        ["models", "`listen`", "`serve`", "median delay of the detection"],
    )
    (wake, wake_clips), home, of_sentences = run.wake(), run.home(), run.sentence_model("home")
    grammar = of_sentences.grammar
    assert grammar
    own = list(home)[::MODELS]
    in_grammar = [text for text in home if grammar.parsed(text)]
    for name, models, texts in (
        ("one typed model", [run.typed(WAKE_WORD, *own)], own),
        ("a wake word's, and typed phrases", [wake, run.typed(*own)], own),
        ("a wake word's, and sentences", [wake, of_sentences], in_grammar),
    ):

        def means(heard: str, text: str, last: Model = models[-1]) -> bool:
            both = [last.grammar.parsed(one) for one in (heard, text)] if last.grammar else []
            return bool(both[0] and both[1] and both[0].meaning == both[1].meaning) if both else heard == text

        listened, transcribed, delays = [], [], []
        with served(Offer(models, [WAKE_WORD])) as satellite:
            for clip, text in zip(wake_clips[:48], cycle(texts)):
                first, pause = _speech(clip), np.zeros(round(BREATH_SECONDS * RATE))
                samples = _in_quiet(np.concatenate([first, pause, _speech(home[text])]))
                words = [str(one.word) for one in recognizer.listen(models, [samples], RATE, wake=WAKE_WORD)]
                listened.append(len(words) == 2 and means(words[1], text))
                end = satellite.detected(samples)
                transcribed.append(bool(end) and means(satellite.transcript(samples[end:]), text))
                delays += [(end - len(first)) / RATE - QUIET_SECONDS] if end else []
        row(name, _count(listened), _count(transcribed), f"{1000 * np.median(delays):.0f} ms")


def orders(run: Run) -> None:
    table(
        "Orders in a stream",
        "The delay is the audio read between a sentence's end and its report, plus the time to decode it.",
        ["`decode`", "`listen`", "median delay", "95th percentile", "the same, of the audio alone"],
    )
    model, decoded, listened, delays = run.sentence_model("orders"), [], [], []
    assert model.grammar
    for clip in run.clips("orders"):
        wanted, samples = str(meaning(clip, model.grammar)), _in_quiet(clip.load().at(RATE))
        result, reports = model.results([clip.load()])[0], list(_timed(model, samples))
        decoded.append(bool(result.word) and result.best_label == wanted)
        listened.append([report.best_label for report, *_ in reports] == [wanted])
        delays += [(read - report.end + busy, read - report.end) for report, read, busy in reports]
    (median, _), slow = np.quantile(delays, [0.5, 0.95], axis=0)
    row(_count(decoded), _count(listened), *(f"{1000 * late:.0f} ms" for late in (median, *slow)))


def talk(run: Run) -> None:
    table(
        "Talk",
        "`talk/test`, to the model of `home/`.",
        ["models", "reports", "commands an hour", "CPU an hour"],
    )
    wake, home = run.wake()[0], run.sentence_model("home")
    ways = {"the wake word's alone": [wake], "with the wake word": [wake, home], "without it": [home]}
    counts, hours = np.zeros((len(ways), 3)), 0.0
    for path in recordings_in(run.folder / "talk" / "test"):
        samples = read(path, max_seconds=3600).at(RATE)
        hours += len(samples) / RATE / 3600
        for own, models in zip(counts, ways.values(), strict=True):
            began, wake_words = time.process_time(), [WAKE_WORD] * (wake in models)
            heard = list(recognizer.listen(models, [samples], RATE, wake=wake_words))
            own += len(heard), sum(bool(one.intent) for one in heard), time.process_time() - began
    for name, (reports, actions, cpu) in zip(ways, counts, strict=True):
        row(name, int(reports), per_hour(actions / hours), seconds(cpu / hours))


def _timed(model: Model, samples: np.ndarray) -> Iterator[tuple[recognizer.Result, float, float]]:
    """Each report, with the seconds of audio that had been read, and of work since the last chunk."""
    position, asked = 0, 0.0

    def chunks() -> Iterator[np.ndarray]:
        nonlocal position, asked
        for position in range(CHUNK, len(samples), CHUNK):
            asked = time.perf_counter()
            yield samples[position - CHUNK : position]

    for result in model.stream(chunks(), RATE):
        yield result, position / RATE, time.perf_counter() - asked


def _words(model: Model, samples: np.ndarray) -> Iterator[str]:
    return (str(result.word) for result in model.stream([samples], RATE))


def _speech(clip: Clip) -> np.ndarray:
    samples = clip.load().at(RATE)
    speech = samples[slice(*word_in(samples, PAUSE_SECONDS if clip.sentence else 0.3))]
    return LEVEL * speech / speech.std()


def _in_quiet(samples: np.ndarray) -> np.ndarray:
    padded = np.pad(samples, round(QUIET_SECONDS * RATE))
    return (padded + np.random.default_rng(0).normal(0, HISS, len(padded))).astype(np.float32)


def _count(outcomes: Sequence[bool]) -> str:
    return f"{sum(outcomes)} of {len(outcomes)} ({percent(float(np.mean(outcomes)))})"


JOBS = {job.__name__: job for job in (phrases, breath, orders, talk)}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(JOBS)))
@corpora_flag
def main(names: tuple[str, ...], corpora: Path) -> None:
    """Run the jobs named, or all, with default settings, and print a Markdown table for each."""
    for name in names or JOBS:
        JOBS[name](Run(corpora))


if __name__ == "__main__":
    main()
