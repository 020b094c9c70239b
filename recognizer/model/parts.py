"""The parts of a model by their names in a file, which are the format. Never change a name or a field there.

Most parts are stored as they are: a dataclass's name and its fields. A new field needs a default under which
old models answer as before. Front ends, and matchers with an acoustic model, are stored in a flatter form.
"""

from collections.abc import Callable
from dataclasses import fields
from importlib import import_module
from typing import Any

from recognizer.features.front_end import FrontEnd
from recognizer.matchers.acoustic_model import AcousticModel
from recognizer.matchers.fillers import ClusterFiller, Filler, MixtureFiller
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.matchers.whole_words import WholeWords

# The only parts that a file may name below its root, each with its constructor, which is imported on demand.
PARTS = {
    "FrontEnd": "model.parts.front_end",
    "WholeWords": "model.parts.whole_words",
    "CosineWords": "model.parts.cosine_words",
    "EmbeddedWords": "model.parts.embedded_words",
    "Phones": "model.parts.phones",
    "Templates": "matchers.templates.Templates",
    "Inventory": "matchers.phone_inventory.Inventory",
    "Verifier": "rejection.verifier.Verifier",
    "Rivals": "rejection.rivals.Rivals",
    "Spelling": "rejection.spelling.Spelling",
    "SentenceSpelling": "rejection.sentence_spelling.SentenceSpelling",
    "Grammar": "grammar.grammar.Grammar",
    "Transducer": "grammar.transducer.Transducer",
    "WordGraph": "grammar.word_graph.WordGraph",
    "SecondStream": "decoding.second_stream.SecondStream",
    "FirstPass": "decoding.first_pass.FirstPass",
    "Batch": "compute.batch.Batch",
    "Hmm": "hmm.model.Hmm",
    "Forest": "hmm.tying.Forest",
    "Durations": "hmm.durations.Durations",
    "Gaussian": "hmm.emissions.gaussian.Gaussian",
    "VonMisesFisher": "hmm.emissions.von_mises_fisher.VonMisesFisher",
    "Regression": "hmm.emissions.regression.Regression",
    "ClassedRegression": "hmm.emissions.classed_regression.ClassedRegression",
    "Discrete": "hmm.emissions.discrete.Discrete",
    "Autoregressive": "hmm.emissions.autoregressive.Autoregressive",
    "SharedCovariance": "legacy.shared_covariance.SharedCovariance",
    "Rejector": "legacy.confidence.Rejector",
    "CounterExamples": "legacy.confidence.CounterExamples",
}
FRONT_ENDS = {  # by their field `features`
    "mfcc": "features.mfcc.Mfcc",
    "lpcc": "features.lpc.Lpcc",
    "autocorrelation": "features.lpc.Autocorrelation",
    "librosa": "features.librosa_features.Librosa",
    "matrices": "features.matrices.Matrices",
    "pretrained": "pretrained.front_end.Whisper",
    "distilled": "pretrained.distilled.Distilled",
}
STORED_FIELDS = {"verifier": "rejector"}  # the fields that have another name in a file
WITH_CLUSTERS = {"ClusterFiller": "CosineWords", "EmbeddingFiller": "EmbeddedWords"}  # whole words, by filler


def constructor(name: str) -> Callable[..., Any]:
    if name not in PARTS:
        raise ValueError(f"it holds a {name!r}, which may be from a newer release")
    return _imported(PARTS[name])


def built(make: Callable[..., Any], stored: dict[str, Any]) -> Any:
    """A part from its stored fields, checked."""
    live = {name: field for field, name in STORED_FIELDS.items()}
    part = make(**{live.get(name, name): value for name, value in stored.items()})
    if hasattr(part, "check"):
        part.check()
    return part


def as_stored(part: Any) -> tuple[str, dict[str, Any]]:
    """A part's name and fields in a file."""
    name = "FrontEnd" if isinstance(part, FrontEnd) else type(part).__name__
    own = {STORED_FIELDS.get(field.name, field.name): getattr(part, field.name) for field in fields(part)}
    if not isinstance(part, HmmMatcher):
        return name, own
    acoustics = own.pop("acoustics")
    flat = {"words": part.words, "hmm": acoustics.hmm, "tolerance": acoustics.tolerance}
    flat |= {"background": getattr(acoustics.filler, "background", None)} | own
    if (filler := type(acoustics.filler).__name__) in WITH_CLUSTERS:
        return WITH_CLUSTERS[filler], flat | {"clusters": acoustics.filler.clusters}
    return name, flat


def front_end(features: str, **settings: Any) -> FrontEnd:
    if features not in FRONT_ENDS:
        raise ValueError(f"it has the features {features!r}, which may be from a newer release")
    # The speech embedding shares Whisper's `features`. Only it is stored with the `digest` of its weights.
    path = "legacy.speech_embedding.SpeechEmbedding" if "digest" in settings else FRONT_ENDS[features]
    return _imported(path)(features=features, **settings)


def whole_words(**stored: Any) -> HmmMatcher:
    return _matcher(WholeWords, **stored)


def phones(**stored: Any) -> HmmMatcher:
    return _matcher(_imported("matchers.phones.Phones"), **stored)


def cosine_words(clusters: Any, **stored: Any) -> HmmMatcher:
    return _matcher(WholeWords, ClusterFiller(clusters, stored["hmm"].emission.concentration), **stored)


def embedded_words(clusters: Any, **stored: Any) -> HmmMatcher:
    return _matcher(WholeWords, _imported("legacy.embedding_filler.EmbeddingFiller")(clusters), **stored)


def _matcher(make: Callable[..., HmmMatcher], filler: Filler | None = None, /, **stored: Any) -> HmmMatcher:
    background = stored.pop("background", None)
    filler = filler or (MixtureFiller(background) if background else Filler())
    return make(acoustics=AcousticModel(stored.pop("hmm"), stored.pop("tolerance"), filler), **stored)


def _imported(path: str) -> Any:
    module, name = path.rsplit(".", 1)
    return getattr(import_module(f"recognizer.{module}"), name)
