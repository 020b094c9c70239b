"""Everything that a user can choose about training. docs/models.md says what each choice is good for."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, fields
from numbers import Integral, Real

from recognizer.errors import RecognizerError
from recognizer.hmm.limits import LONGEST_LAG
from recognizer.pretrained.catalogue import WHISPER_LAYERS

KINDS = ("gmm", "discrete", "dtw", "ar", "lp", "buried", "phone")
PRETRAINED = "pretrained"  # the value of `features` that asks for a network
CHOICES = {
    "kind": KINDS,
    "density": ("gmm", "lp", "buried"),
    "features": ("mfcc", "lpcc", PRETRAINED, "librosa:NAME"),
    "network": tuple(WHISPER_LAYERS),
    "topology": ("left-to-right", "ergodic", "parallel"),
    "covariance": ("diagonal", "full"),
    "regression": ("diagonal", "full"),
    "tie": ("none", "word", "all"),
    "durations": ("none", "histogram", "table", "gaussian", "gamma"),
    "selection": ("utility", "information"),
    "score": ("viterbi", "forward"),
}
RANGES: dict[str, tuple[float, float]] = {
    "rate": (4000, 48_000),
    "window_ms": (5.0, 100.0),
    "hop_ms": (2.0, 50.0),
    "pre_emphasis": (0.0, 0.99),
    "cepstra": (2, 24),
    "deltas": (0, 2),
    "states": (1, 100),
    "mixtures": (1, 256),
    "codewords": (2, 4096),
    "variance_floor": (1e-4, 10.0),
    "probability_floor": (1e-20, 0.9),
    "classes": (1, 16),
    "jump": (1, 100),
    "passes": (0, 1000),
    "mmi": (0, 100),
    "seed": (0, 2**63 - 1),
}

_GAUSSIAN = frozenset({"gmm", "lp", "buried", "phone"})
_WHOLE_WORD = frozenset({"gmm", "discrete", "ar", "lp", "buried"})
# The kinds that an option is for. An option that is not listed is for all.
SCOPE: dict[str, Collection[str]] = {
    **dict.fromkeys(["features", "cepstra", "deltas"], frozenset(KINDS) - {"ar"}),
    **dict.fromkeys(["topology", "jump", "durations", "score"], _WHOLE_WORD),
    **dict.fromkeys(["states", "passes"], _WHOLE_WORD | {"phone"}),
    **dict.fromkeys(["lags", "regression"], ("lp", "phone")),
    **dict.fromkeys(["density", "lexicon", "context"], ("phone",)),
    "mixtures": _GAUSSIAN | {"ar"},
    "covariance": _GAUSSIAN - {"buried"},
    "variance_floor": _GAUSSIAN,
    "tie": _GAUSSIAN - {"buried"},
    "interpolate": {"gmm", "discrete"},
    "selection": {"buried", "phone"},
    "classes": {"buried"},
    **dict.fromkeys(["codewords", "probability_floor"], ("discrete",)),
    **dict.fromkeys(["mmi", "network"], ("gmm",)),
}
# The options that go with the pretrained front end. Its network and its density settle the others.
FOR_PRETRAINED = (
    "features",
    "network",
    "language",
    "seed",
    "augment",
    "states",
    "mixtures",
    "passes",
    "mmi",
    "score",
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """None leaves a choice to the data."""

    kind: str = "gmm"
    seed: int = 0
    augment: bool = True
    language: str | None = None  # of the words

    features: str = "mfcc"
    network: str | None = None  # of the pretrained features
    rate: int | None = None
    window_ms: float = 25.0
    hop_ms: float = 10.0
    pre_emphasis: float = 0.97
    cepstra: int = 13
    deltas: int = 2

    states: int | None = None
    topology: str = "left-to-right"
    jump: int = 1
    durations: str = "none"
    score: str = "viterbi"

    mixtures: int | None = None
    covariance: str | None = None  # full for phones with the density gmm, else diagonal
    variance_floor: float | None = None  # a share of the variance of all speech, or of its residual
    tie: str = "none"
    interpolate: bool | None = None
    codewords: int | None = None
    probability_floor: float = 0.01  # a share of the uniform probability
    lags: tuple[int, ...] = (4,)
    regression: str = "diagonal"
    selection: str = "utility"
    classes: int = 1
    passes: int | None = None
    mmi: int | None = None

    density: str = "gmm"
    lexicon: str | os.PathLike[str] | None = None
    context: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "lags", tuple(self.lags))
        if self.language is not None:
            object.__setattr__(self, "language", _language_tag(self.language))
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if value == field.default:
                continue
            if name == "features" and self.is_of_librosa:
                from recognizer.features.librosa_features import (  # `--help` must not wait for NumPy
                    PREFIX,
                    parsed,
                )

                parsed(value.removeprefix(PREFIX))
            elif name in CHOICES and value not in CHOICES[name]:
                raise RecognizerError(f"{name} must be one of {', '.join(CHOICES[name])}, not {value!r}")
            if name in RANGES:
                least, most = RANGES[name]
                number = Real if isinstance(least, float) else Integral
                if not (isinstance(value, number) and least <= value <= most):  # type: ignore[operator]
                    raise RecognizerError(f"{name} must be a number from {least} to {most}, not {value!r}")
            if self.kind not in SCOPE.get(name, KINDS):
                kinds = ", ".join(kind for kind in KINDS if kind in SCOPE[name])
                raise RecognizerError(f"{name} is not an option of the kind {self.kind}; it is for {kinds}")
            if self.is_pretrained and name not in FOR_PRETRAINED:
                raise RecognizerError(
                    f"the kind {value} cannot use the pretrained features; only gmm can"
                    if name == "kind"
                    else f"{name} is not an option of the pretrained features; it is for mfcc and lpcc"
                )
        if self.network and not self.is_pretrained:
            raise RecognizerError(
                "network is an option of the pretrained features: set features to pretrained too"
            )
        if self.is_of_librosa and self.cepstra != Options.cepstra:
            raise RecognizerError(
                "cepstra is not an option of librosa's features; write librosa:mfcc,n_mfcc=N"
            )
        if len(set(self.lags)) < len(self.lags) or not all(1 <= lag <= LONGEST_LAG for lag in self.lags):
            raise RecognizerError(f"lags must be different numbers from 1 to {LONGEST_LAG}, not {self.lags}")
        if self.hop_ms > self.window_ms:
            raise RecognizerError("the hop must not be longer than the window")
        if self.emission == "buried" and self.covariance == "full":
            raise RecognizerError("a buried model has diagonal covariances")
        if self.emission == "buried" and self.tie != "none":
            raise RecognizerError("the states of a buried model differ in their links, and cannot be tied")

    @property
    def is_pretrained(self) -> bool:
        return self.features == PRETRAINED

    @property
    def is_of_librosa(self) -> bool:
        return str(self.features).startswith("librosa:")

    @property
    def emission(self) -> str:
        """The kind of the state densities."""
        return self.density if self.kind == "phone" else self.kind


def _language_tag(language: str) -> str:
    """A code, a tag or a locale in one form: `pt_BR.UTF-8` gives `pt-br`."""
    if not (
        found := re.fullmatch(r"([a-z]{2,3}(?:[-_][a-z0-9]+)*)(?:[.@].*)?", str(language).strip().lower())
    ):
        raise RecognizerError(f"language must be a code such as de or pt-BR, not {language!r}")
    return found[1].replace("_", "-")
