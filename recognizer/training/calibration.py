"""Giving a new model its rule for word or no word: a filler model, and a threshold from held-out takes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from recognizer.compute.parallel import in_order
from recognizer.corpus.clip import Clip
from recognizer.decoding.decoder import Decoder
from recognizer.model.model import Model
from recognizer.progress import Progress
from recognizer.rejection.streams import OWN_VOICE
from recognizer.rejection.threshold import threshold_for
from recognizer.rejection.verifier import RECORDED, TYPED_IN_ENGLISH, TYPED_OTHERWISE, Verifier
from recognizer.synthesis.takes import ENGLISH, typed_language
from recognizer.synthesis.voices import is_typed
from recognizer.training.filler import adding_filler
from recognizer.training.guards import Guards
from recognizer.training.held_out import Probe, hold_out, summary
from recognizer.training.job import Trained
from recognizer.training.training_set import TrainingSet, has_many_speakers

CLIPS_A_THREAD = 150  # with fewer held-out clips for each, threads only slow cepstra down


def kind_of_takes(clips: Sequence[Clip]) -> str:
    """One of `rejection.verifier.TAKES`."""
    if not is_typed(clips):
        return RECORDED
    return TYPED_IN_ENGLISH if str(typed_language(clips)).split("-")[0] == ENGLISH else TYPED_OTHERWISE


def calibrated(
    model: Model, verifier: Verifier, trained: Trained, guards: Guards, jobs: int, progress: Progress
) -> Model:
    """`verifier` has the weights of the model's family, and its threshold for typed words."""
    data, with_filler = trained.data, adding_filler(trained.data, model.matcher)
    typed = is_typed(data.clips)

    def refit(part: TrainingSet) -> Decoder:
        """Its threshold is 0, so every clip is checked. Typed takes set no threshold, and need no guards."""
        own = Guards() if typed else guards
        guarded = replace(verifier, rivals=own.rivals(part), threshold=0.0)
        return Decoder(data.front_end, with_filler(trained.refit(part)), guarded, spelling=own.spelling(part))

    def decode_probe(probe: Probe) -> tuple[np.ndarray, list[tuple[str, str]]]:
        decoder, takes = probe
        clips = decoder.clips([take.load() for take in takes])
        pairs = zip((take.word for take in takes), clips.words, strict=True)
        mistakes = [pair for pair in pairs if not decoder.matcher.sound_alike(*pair)]
        return cast(Verifier, decoder.verifier).log_odds(clips), mistakes

    held_out = hold_out(data, refit, progress, needs_own_clips=not model.matcher.HAS_LEXICON)
    if not data.front_end.LARGE_NETWORK:
        jobs = min(jobs, max(sum(len(probe.clips) for probe in held_out) // CLIPS_A_THREAD, 1))
    found = list(in_order(decode_probe, held_out, jobs))
    log_odds = np.concatenate([[], *(part for part, _ in found)])
    mistakes = [pair for _, pairs in found for pair in pairs]
    about = model.about | ({"held_out": summary(data, len(log_odds), mistakes)} if found else {})
    model = replace(model, matcher=with_filler(model.matcher), about=about)

    own = threshold_for(log_odds, len(data.words), has_many_speakers(data.clips))
    threshold = verifier.threshold if typed else own
    rivals, in_streams = guards.rivals(data), dict(model.decoder.stream_weights)
    if typed:
        in_streams.pop(OWN_VOICE, None)
    return replace(
        model, verifier=replace(verifier, threshold=threshold, rivals=rivals, in_streams=in_streams)
    )
