"""A warning for audio with no header that is plainly not in the format that is assumed for it.

- Samples of another type look like noise near full scale, and are far quieter when read as the right type.
- A higher rate, or more channels, slow the sound down, until a voice is deeper than anyone's.
"""

import io
from collections.abc import Iterator

import numpy as np

from recognizer.audio.pitch import HOP_SECONDS, pitch
from recognizer.audio.sound import Sound
from recognizer.progress import Warn

FORMAT = "signed 16-bit little-endian mono PCM"
OTHER_TYPES = {  # by libsndfile's names
    ("FLOAT", "LITTLE"): "floats",
    ("PCM_32", "LITTLE"): "32-bit integers",
    ("PCM_24", "LITTLE"): "24-bit integers",
    ("DOUBLE", "LITTLE"): "floats",
    ("PCM_16", "BIG"): "big-endian",
    ("PCM_U8", "FILE"): "unsigned 8-bit",
    ("ULAW", "FILE"): "mu-law",
    ("ALAW", "FILE"): "A-law",
}
SPAN_SAMPLES = 12_000  # examined at once; their bytes make a whole number of samples of every type
# A room may be quiet all day, and examining it takes longer than listening does. So after the first spans,
# one is examined only if it has this many times the power of the quietest.
FIRST_SPANS, LOUDER_RATIO = 20, 1.25
MISREAD_RMS = 0.25  # from this level on, the samples may be of another type
QUIETER_RATIO = 3.0  # they are, if reading them as that type divides their RMS by more than this
STEREO_STEP_RATIO = 4.0  # in stereo, samples differ this many times more between pairs than within a pair
PITCH_RATE, PITCH_RANGE = 4000, (20.0, 400.0)  # Hz
DEEPEST_VOICE_HZ = 80.0  # a lower median pitch means that the sound is slowed down
VOICED_FRAMES = 100  # needed for that median
OVER_HUM_RATIO = 10.0  # a pitch counts only in frames with this many times the power of a span's quietest


def watched(chunks: Iterator[np.ndarray], rate: int, warn: Warn) -> Iterator[np.ndarray]:
    """Pass the chunks on, and examine them until a voice has been heard. There is one warning at most."""
    unseen, voice, spans, quietest = np.zeros(0, np.float32), list[float](), 0, np.inf
    for chunk in chunks:
        unseen, warning = np.concatenate([unseen, chunk]), None
        while len(unseen) >= SPAN_SAMPLES and not warning:
            span, unseen, spans = unseen[:SPAN_SAMPLES], unseen[SPAN_SAMPLES:], spans + 1
            steps = span[1:] - span[:-1]  # which have no offset, and little hum
            quietest = min(quietest, power := float(steps @ steps))
            if spans <= FIRST_SPANS or power > LOUDER_RATIO * quietest:
                voice += _pitches(Sound(span, rate))
                warning = _type_warning(span) or _rate_warning(voice, rate)
        if warning:
            warn(f"{warning}, or send it as WAV")
        yield chunk
        if warning or len(voice) >= VOICED_FRAMES:
            break
    yield from chunks


def _type_warning(span: np.ndarray) -> str | None:
    if (level := _level(span)) < MISREAD_RMS:
        paired = f"its samples come in equal pairs, as in stereo: convert it to {FORMAT}"
        return paired if _is_paired(span) else None
    import soundfile

    content = np.rint(span * 2**15).astype("<i2").tobytes()
    levels = [(_level(span % 2 - 1), "unsigned 16-bit")]
    for (subtype, endian), name in OTHER_TYPES.items():
        with soundfile.SoundFile(io.BytesIO(content), "r", 8000, 1, subtype, endian, "RAW") as file:
            levels.append((_level(file.read()), name))
    quietest, name = min(levels)
    misread = f"its samples seem to be {name}: convert it to {FORMAT}"
    return misread if QUIETER_RATIO * quietest < level else None


def _is_paired(span: np.ndarray) -> bool:
    """Whether the samples come in near-equal pairs, as when both channels of stereo carry one microphone."""
    steps = np.abs(np.diff(span))
    return bool(STEREO_STEP_RATIO * steps[::2].mean() < steps[1::2].mean())


def _rate_warning(voice: list[float], rate: int) -> str | None:
    if len(voice) < VOICED_FRAMES or (usual := np.median(voice)) >= DEEPEST_VOICE_HZ:
        return None
    return (
        f"as 16-bit mono at {rate} Hz, the voice has a pitch of only {usual:.0f} Hz, so it may have a higher "
        "rate, more channels or wider samples: give its --rate, such as 44100 or 48000"
    )


def _level(samples: np.ndarray) -> float:
    """The RMS without any DC offset. NaN, and floats past full scale, count as full scale."""
    return float(np.nan_to_num(samples, nan=1.0).clip(-1, 1).std())


def _pitches(sound: Sound) -> list[float]:
    # Taking differences weakens hum against a voice's harmonics.
    downsampled = Sound(np.diff(sound.at(PITCH_RATE)), PITCH_RATE)
    samples, hop = downsampled.samples, round(HOP_SECONDS * PITCH_RATE)
    power = samples[: len(samples) // hop * hop].reshape(-1, hop).var(axis=1)
    power = np.convolve(np.append(power, power[-1]), np.ones(round(1 / HOP_SECONDS / PITCH_RANGE[0])), "same")
    if not (is_over_hum := power > OVER_HUM_RATIO * power.min()).any():
        return []
    found = pitch(downsampled, *PITCH_RANGE)
    return found[np.isfinite(found) & is_over_hum].tolist()
