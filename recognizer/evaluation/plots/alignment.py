"""State segmentation, energy and accumulated likelihood of one clip (Rabiner and Juang 1986, Fig. 7)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from recognizer.audio.sound import Sound
from recognizer.compute.batch import Batch
from recognizer.decoding.result import Result, Segment
from recognizer.evaluation.layout import printable
from recognizer.evaluation.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, quoted
from recognizer.evaluation.plots.states import word_index
from recognizer.features.front_end import FrontEnd
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.model.model import Model
from recognizer.pretrained.encodings import ENCODINGS

RANGE_DB = 60.0  # under the peak, down to which levels are shown
AXIS_CHARACTERS = 105  # of a label that would fit the whole time axis
COLOURS = (BLUE, ORANGE, GREEN)  # for the word, and for the best other words


@ENCODINGS.kept()
def draw(figure: Figure, model: Model, sound: Sound, word: str | None) -> None:
    """`word` defaults to the best-matching one. For a sentence, its words stand in place of the states.

    The panel of the words' likelihoods is left out for a sentence, and for templates, which have none.
    """
    front_end, matcher = model.front_end, model.matcher
    [result] = model.results([sound], top=len(COLOURS))
    if word is None:
        word = result.alternatives[0].word
    elif not model.grammar:
        word = matcher.words[word_index(model, word)]
    analysis, segments = front_end([sound]), model.decoder.align(sound, word)
    frames = analysis.batch.frames
    edges = analysis.starts[0] + front_end.seconds(np.arange(len(frames) + 1))

    heights = (
        [0.22, 2.4, 0.9, 1.5] if isinstance(matcher, HmmMatcher) and not model.grammar else [0.22, 2.4, 0.9]
    )
    figure.set_figheight(sum(heights) + 0.8)
    figure.suptitle(_title(result, word))
    strip, spectrogram, energy, *likelihood = figure.subplots(
        len(heights), sharex=True, height_ratios=heights
    )
    _sound(spectrogram, energy, front_end, sound)
    strip.set_xlim(max(edges[0], 0), min(edges[-1], sound.seconds))
    if likelihood and isinstance(matcher, HmmMatcher):
        others = [other.word for other in result.alternatives if other.word != word]
        for name, colour in zip([word, *others], COLOURS, strict=False):
            frame, total = accumulated(matcher, frames, matcher.as_said(name, analysis.batch))
            likelihood[0].plot(edges[frame], total, color=colour, label=quoted(name), lw=1 + (name == word))
        likelihood[0].set_ylabel("accumulated\nlog-likelihood")
        likelihood[0].legend(loc="lower left")

    _strip(strip, segments, "phone" if matcher.HAS_LEXICON else "state" if likelihood else "word")
    for time in {time for segment in segments for time in (segment.start, segment.end)}:
        spectrogram.axvline(time, color="white", linewidth=0.7, alpha=0.8)
        for axes in (energy, *likelihood):
            axes.axvline(time, color=GREY, linewidth=0.5, zorder=0)
    figure.axes[-1].set_xlabel("time (s)")
    figure.align_ylabels()


def accumulated(matcher: HmmMatcher, frames: np.ndarray, word: int) -> tuple[np.ndarray, np.ndarray]:
    """Frame boundaries, and the log-likelihood of a word's best path up to each.

    From each frame's score, that of the best state of any word is subtracted. That keeps the gaps between
    words, and takes out a common slope that would hide them.
    """
    graph, path, frame = matcher.best_path(frames, word)
    scores = matcher.acoustics.scores(Batch.of([frames[frame[:-1]]]))
    steps = scores[np.arange(len(path)), graph.density[path]] - scores.max(axis=1)
    moves = np.full((len(graph.density),) * 2, -np.inf)
    np.maximum.at(moves, (graph.source, graph.target), graph.weight)
    steps += np.append(graph.initial[path[0]], moves[path[:-1], path[1:]])
    steps[-1] += graph.final[path[-1]]
    return frame, np.append(0, np.cumsum(steps))


def _title(result: Result, word: str) -> str:
    heard = "No word heard" if result.word is None else f"Heard {quoted(result.word)}"
    forced = "" if word == result.word else f"; aligned to {quoted(word)}"
    return f"{heard} (confidence {result.confidence:.2f}){forced}"


def _sound(spectrogram: Axes, energy: Axes, front_end: FrontEnd, sound: Sound) -> None:
    """Draws the spectrogram and the energy as the model hears them: at its rate, and pre-emphasised."""

    def decibels(power: np.ndarray) -> np.ndarray:
        levels = 10 * np.log10(power.clip(1e-30))
        return (levels - levels.max()).clip(-RANGE_DB)

    power, start, *_ = front_end.spectrogram(sound)
    edges = start + front_end.hop_seconds(np.arange(len(power) + 1))
    extent = edges[0], edges[-1], 0, front_end.rate / 2000
    spectrogram.imshow(decibels(power.T), "magma", vmin=-RANGE_DB, vmax=0, origin="lower", extent=extent)
    spectrogram.set(ylabel="frequency (kHz)", facecolor="black", aspect="auto")
    energy.plot((edges[:-1] + edges[1:]) / 2, decibels(power.sum(axis=1)), color=INK, linewidth=1.2)
    energy.set(ylabel="energy (dB)", ylim=(-RANGE_DB - 2, 4))


def _strip(axes: Axes, segments: list[Segment], name: str) -> None:
    """A box for each segment, with its label where that fits."""
    span = np.ptp(axes.get_xlim())
    for index, (label, start, end) in enumerate(segments):
        axes.axvspan(start, end, color=BLUE, alpha=0.28 if index % 2 else 0.12, linewidth=0)
        if len(label) <= AXIS_CHARACTERS * (end - start) / span:
            axes.text((start + end) / 2, 0.45, printable(label), ha="center", va="center", fontsize=8)
    axes.set_ylabel(name, rotation=0, ha="left", va="center")
    axes.set_yticks([])
    axes.tick_params(bottom=False)
    axes.spines[:].set_visible(False)
