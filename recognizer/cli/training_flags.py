"""A flag for each of the training `Options`."""

from typing import Any

import click

from recognizer.errors import RecognizerError
from recognizer.pretrained.catalogue import DEFAULT
from recognizer.training.options import CHOICES, RANGES, Options

AUTOMATIC = "chosen from the data"
DEFAULTS = {
    "network": DEFAULT,
    "covariance": "diagonal; for phone, full",
    "variance_floor": "0.55; for phone, 0.05",
    "mmi": "2 with altered copies; for pretrained features, 3 with many takes",
}
HELP = {
    "features": "The front end: mel cepstra (mfcc), LPC cepstra (lpcc), a pretrained network, which is best "
    "for other people's voices, or a function of librosa.feature, as in librosa:mfcc,n_mfcc=13.",
    "network": "Which Whisper encoder --features pretrained uses. A larger one is more accurate and slower.",
    "states": "HMM states in each word, or in each phone.",
    "mixtures": "Mixture components in each state.",
    "seed": "The random seed. The same seed gives the same model.",
    "rate": "The model's sample rate in Hz.",
    "window_ms": "The length of sound that each spectrum is taken from, in ms.",
    "hop_ms": "The step from one spectrum to the next, in ms.",
    "pre_emphasis": "The coefficient of the first-order filter that boosts high frequencies.",
    "cepstra": "Cepstral coefficients in a frame, counting c0.",
    "deltas": "1 adds the features' slopes over time (deltas); 2 also adds the slopes of those.",
    "topology": "Which transitions between states a word's HMM allows.",
    "jump": "The most states that one transition may advance; 2 lets a path skip a state.",
    "passes": "Passes of Baum-Welch re-estimation.",
    "score": "Rank words by their best path (viterbi), or by the sum over all paths (forward).",
    "durations": "How state durations are modelled: by self-loops alone (none), by rescoring the best path "
    "(histogram), or by an explicit distribution (table, gaussian, gamma).",
    "covariance": "The covariance matrix of each Gaussian.",
    "variance_floor": "The least variance of a Gaussian, as a share of the variance of all speech; for lp "
    "and buried, of what remains after linear prediction.",
    "tie": "Share one covariance, and for lp one regression, among the states of each word or phone "
    "(word), or of all words (all).",
    "mmi": "Passes of maximum mutual information training, which sets confusable words apart. Only for gmm.",
    "codewords": "For discrete: the number of codewords in each codebook.",
    "probability_floor": "For discrete: the least probability of a codeword, as a share of the uniform one.",
    "regression": "For lp: predict a feature from its own past (diagonal), or from that of all "
    "features (full).",
    "selection": "For buried: choose dependencies by how well they tell states apart (utility), or by mutual "
    "information alone.",
    "classes": "For buried: Bilmes's V, the classes of earlier frames. Each has a mixture of its own.",
    "density": "For phone: the kind of density in each state.",
}


def _lags(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[int, ...] | None:
    try:
        return None if text is None else () if text in ("", "none") else tuple(map(int, text.split(",")))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list such as 4,8") from None


def _flag(name: str, text: str) -> click.Option:
    default = getattr(Options, name)
    text += f"  [default: {DEFAULTS.get(name, AUTOMATIC if default is None else default)}]"
    flag = f"--{name.replace('_', '-')}"
    if name == "features":
        return click.Option([flag], metavar=f"[{'|'.join(CHOICES[name])}]", help=text)
    if name in CHOICES:
        return click.Option([flag], type=click.Choice(CHOICES[name]), help=text)
    return click.Option([flag], type=type(RANGES[name][0]), metavar="N", help=text)


def training_flags(command: click.Command) -> click.Command:
    """Adds the flags to a command, which gets them as keywords. One that was not given is None."""
    command.params += [
        click.Option(
            ["--no-augment", "augment"],
            flag_value=False,
            default=None,
            help="No data augmentation: train on the takes alone, without altered copies.",
        ),
        *(_flag(name, text) for name, text in HELP.items()),
        click.Option(
            ["--lags"],
            callback=_lags,
            metavar="A,B,...",
            help="For lp: how many frames back to predict from, such as 4,8, or `none`.  [default: 4]",
        ),
        click.Option(
            ["--interpolate/--no-interpolate"],
            default=None,
            help="Smooth the densities with tied ones, by deleted interpolation.  "
            "[default: only for discrete]",
        ),
        click.Option(
            ["--no-context", "context"],
            flag_value=False,
            default=None,
            help="For phone: one model for each phone, whatever its neighbours.",
        ),
        click.Option(
            ["--lexicon"],
            metavar="FILE",
            help="For phone: a list of pronunciations, and of more words for the model to know.  "
            "[default: English]",
        ),
    ]
    return command


def given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def checked(choices: dict[str, Any]) -> Options:
    """The `Options` for these choices. An invalid choice is reported as wrong usage."""
    try:
        return Options(**choices)
    except RecognizerError as error:
        raise click.UsageError(str(error)) from None
