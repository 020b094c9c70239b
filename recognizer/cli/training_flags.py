"""A flag for each of the training `Options`."""

from typing import Any

import click

from recognizer.errors import RecognizerError
from recognizer.features.networks.catalogue import DEFAULT
from recognizer.training.options import CHOICES, RANGES, Options

AUTOMATIC = "follows the data"
DEFAULTS = {
    "network": DEFAULT,
    "covariance": "diagonal; for phone, full",
    "variance_floor": "0.55; for phone, 0.05",
    "mmi": "2, with augmentation; for pretrained, 3 with many takes",
}
HELP = {
    "features": "Mel cepstra, LPC cepstra, or a pretrained network, which is best for other voices.",
    "network": "pretrained: which of Whisper's encoders; a larger one is better and slower.",
    "states": "States in each word, or each phone.",
    "mixtures": "Components in each state.",
    "seed": "The same seed gives the same model.",
    "rate": "The model's sample rate in Hz.",
    "window_ms": "The length of a frame.",
    "hop_ms": "The step between frames.",
    "pre_emphasis": "The coefficient of the first-order filter.",
    "cepstra": "Coefficients in a frame, counting c0.",
    "deltas": "Orders of time derivative.",
    "topology": "Which transitions a word has.",
    "jump": "The most states that one step moves on.",
    "passes": "Passes of Baum-Welch.",
    "score": "Rank words by the best path, or by all paths.",
    "durations": "Rescore by histograms, or model durations explicitly.",
    "covariance": "Of each Gaussian.",
    "variance_floor": "The least variance, as a share of that of all speech, or of its residual.",
    "tie": "Share one covariance, and for lp one regression, in each word or phone, or over all.",
    "mmi": "gmm: passes of maximum mutual information training.",
    "codewords": "discrete: the size of each codebook.",
    "probability_floor": "discrete: the least probability of a codeword, as a share of the uniform one.",
    "regression": "lp: predict a feature from its own past, or from that of all.",
    "selection": "buried: how dependencies are ranked.",
    "density": "phone: the density of each state.",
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
    if name in CHOICES:
        return click.Option([flag], type=click.Choice(CHOICES[name]), help=text)
    return click.Option([flag], type=type(RANGES[name][0]), metavar="N", help=text)


def training_flags(command: click.Command) -> click.Command:
    """The command gets them as keywords; one that was not given is None."""
    command.params += [
        click.Option(
            ["--no-augment", "augment"],
            flag_value=False,
            default=None,
            help="Train on the clips alone, with no altered copies.",
        ),
        *(_flag(name, text) for name, text in HELP.items()),
        click.Option(
            ["--lags"],
            callback=_lags,
            metavar="A,B,...",
            help="lp: the frames back to predict from, or `none`.  [default: 4]",
        ),
        click.Option(
            ["--interpolate/--no-interpolate"],
            default=None,
            help="Deleted interpolation with a tied model.  [default: for discrete]",
        ),
        click.Option(
            ["--no-context", "context"],
            flag_value=False,
            default=None,
            help="phone: one model for each phone, whatever its neighbours.",
        ),
        click.Option(
            ["--lexicon"],
            metavar="FILE",
            help="phone: pronunciations, and more words to know.  [default: English]",
        ),
    ]
    return command


def given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def checked(choices: dict[str, Any]) -> Options:
    """A choice that makes no sense is wrong usage."""
    try:
        return Options(**choices)
    except RecognizerError as error:
        raise click.UsageError(str(error)) from None
