"""From several channels to one.

The channels that hear the speaker are averaged, with an inverted one turned over. Two kinds are left out:
- One whose spectrum keeps its shape while another's changes. Speech changes that shape, whereas a faulty
  microphone's hiss, hum or crackle keeps it, however loud it is.
- Of the rest, one that is far weaker than the strongest, as with an empty socket.

Until something is said, a loud fault beside a quiet room looks like a room beside an empty socket.
So where channels are unequal, the last moments are held back until a sound tells which it is.
"""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from recognizer.audio.recording import AudioError
from recognizer.progress import Warn

LIVE_POWER = 0.1  # a channel 10 dB under the strongest adds more noise than speech
WINDOW_SECONDS, BAND_HZ = 0.04, (100, 2000)  # of a spectrum: long enough to show a voice's harmonics
RECENT = 50  # windows, that give a channel's usual spectrum and its largest change
HELD_SECONDS = 1.5  # enough for the listener to see a pause before the first word
# A change is the dB by which the mean of a spectrum passes its median, once the usual one is divided out.
NOISE_CHANGE, SOUND_CHANGE, SPEECH_CHANGE = 3.0, 5.0, 12.0  # reached by noise; by a sound; by clear speech
DEAF = 0.25  # of the way from noise's change to the largest, under which a channel misses that sound
UNRELATED, SURE_SECONDS = 0.05, 5.0  # a correlation between channels that hear different things; by when
SILENCE = 1e-20  # a power


def to_mono(
    blocks: Iterable[np.ndarray], rate: int, step: int, channel: int | None = None, warn: Warn | None = None
) -> Iterator[np.ndarray]:
    """The mix of blocks of shape (frames, channels), or else the one `channel`, counted from 0.

    The mix is chosen anew every `step` frames, so the result does not depend on the sizes of `blocks`.
    One channel passes through at once. `warn` is told, once, if the choice may be wrong.
    """
    mix, held = None, deque[np.ndarray]()
    for block in _regrouped(blocks if channel is None else _only(channel, blocks), step):
        if block.shape[1] == 1:
            yield block[:, 0]
            continue
        mix = mix or _Mix(rate)
        mix.hear(block)
        if warn and (lost := mix.drowned()) is not None:
            warn(f"channel {lost} is left out for a louder, unlike one; to use it, give --channel {lost}")
            warn = None
        held.append(block)
        while len(held) > mix.is_in_doubt * HELD_SECONDS * rate / step:
            yield mix.of(held.popleft())
    if mix:
        yield from map(mix.of, held)


class _Mix:
    def __init__(self, rate: int) -> None:
        self._rate, self._frames, self._hearing = rate, 0, _Hearing(rate)
        self._scatter = np.zeros(())  # of all the audio so far
        self._weights, self.is_in_doubt = np.zeros(0), False

    def of(self, block: np.ndarray) -> np.ndarray:
        return (block @ self._weights).astype(np.float32)

    def hear(self, block: np.ndarray) -> None:
        centred = block - block.mean(axis=0, dtype=np.float64)
        self._scatter, self._frames = self._scatter + centred.T @ centred, self._frames + len(block)
        self._hearing.follow(block)
        power, hearing = self._scatter.diagonal(), self._hearing.channels
        usable = np.ones(len(power), bool) if hearing is None else hearing
        live = usable & (power >= LIVE_POWER * power[usable].max())
        self._weights = np.where(self._scatter[live.argmax()] < 0, -1, 1) * live / live.sum()
        self.is_in_doubt = hearing is None and bool(power[~live].any())

    def drowned(self) -> int | None:
        """A channel that is left out as weak, though it has sounds of its own."""
        if self._hearing.channels is None or self._frames < SURE_SECONDS * self._rate:
            return None
        shared, used = self._scatter @ self._weights, self._weights @ self._scatter @ self._weights
        is_apart = shared**2 < UNRELATED**2 * used * self._scatter.diagonal()
        lost = self._hearing.channels & (self._weights == 0) & is_apart
        return int(lost.argmax()) if lost.any() else None


class _Hearing:
    """`channels` marks those that heard the last sound. It is None before the first."""

    def __init__(self, rate: int) -> None:
        self._taper = np.hanning(round(WINDOW_SECONDS * rate))
        self._band = slice(*(round(hertz * WINDOW_SECONDS) for hertz in BAND_HZ))
        self._rest: list[np.ndarray] = []  # less than a window
        self._spectra, self._changes = deque[np.ndarray](maxlen=RECENT), deque[np.ndarray](maxlen=RECENT)
        self.channels: np.ndarray | None = None

    def follow(self, block: np.ndarray) -> None:
        samples, size = np.concatenate([*self._rest, block]), len(self._taper)
        whole = len(samples) - len(samples) % size
        self._rest = [samples[whole:]]
        if not whole:
            return
        windows = samples[:whole].reshape(-1, size, block.shape[1]).swapaxes(1, 2) * self._taper
        spectra = np.log(np.abs(np.fft.rfft(windows)[..., self._band]) ** 2 + SILENCE)
        ratios = np.exp(spectra - np.mean([*self._spectra, *spectra], axis=0))
        changes = 10 * np.log10(ratios.mean(axis=2) / np.median(ratios, axis=2))
        # The second largest, since noise may reach any change once.
        ranked = np.sort([*self._changes, *changes], axis=0)
        self._spectra.extend(spectra)
        self._changes.extend(changes)
        if len(ranked) > 1 and (largest := min(ranked[-2].max(), SPEECH_CHANGE)) >= SOUND_CHANGE:
            self.channels = ranked[-2] >= NOISE_CHANGE + DEAF * (largest - NOISE_CHANGE)


def lacks(channel: int, count: int) -> str:
    return f"has no channel {channel}, only {'channel 0' if count == 1 else f'the channels 0 to {count - 1}'}"


def _only(channel: int, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    for block in blocks:
        if channel >= block.shape[1]:
            raise AudioError(lacks(channel, block.shape[1]))
        yield block[:, channel, None]


def _regrouped(blocks: Iterable[np.ndarray], step: int) -> Iterator[np.ndarray]:
    """Blocks of several channels cut or joined to `step` frames; the last may be shorter."""
    pending, count = [], 0
    for block in blocks:
        if block.shape[1] == 1:
            yield block
            continue
        pending.append(block)
        count += len(block)
        if count >= step:
            joined = np.concatenate(pending)
            count %= step
            yield from joined[: len(joined) - count].reshape(-1, step, block.shape[1])
            pending = [joined[len(joined) - count :]]
    if count:
        yield np.concatenate(pending)
