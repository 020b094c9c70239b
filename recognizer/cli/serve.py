"""`recognizer serve`"""

from contextlib import ExitStack

import click

from recognizer.cli import flags, service
from recognizer.cli.console import note, some, warn
from recognizer.errors import require


@click.command()
@service.models_flag
@click.option("--wake", multiple=True, metavar="WORD", help="Offer WORD as a wake word. May be repeated.")
@click.option(
    "--uri",
    default="tcp://127.0.0.1:10400",
    show_default=True,
    metavar="URI",
    help="The address to serve at. tcp://0.0.0.0:10400 lets other machines in.",
)
@flags.threshold_flag
@click.option("--anywhere", is_flag=True, help="Also find the wake words inside running speech.")
def serve(
    model_paths: tuple[str, ...], wake: tuple[str, ...], uri: str, threshold: float | None, anywhere: bool
) -> None:
    """Serve Home Assistant by the Wyoming protocol: wake words, and the other words as speech to text.

    \b
    Examples:
      recognizer serve -m my.model --wake "hey kitchen"
      recognizer serve -m wake.model -m commands.model --wake jarvis --uri tcp://0.0.0.0:10400
    """
    for package in ("wyoming", "zeroconf"):
        require(package, "serve")
    from recognizer.wyoming import discovery
    from recognizer.wyoming.offer import Offer
    from recognizer.wyoming.server import Server

    with service.until_terminated(), ExitStack() as stack:
        models = service.load_models(model_paths)
        wake_words = list(dict.fromkeys(service.known("--wake", word, models) for word in wake))
        offer = Offer(models, wake_words, threshold, anywhere)
        if anywhere:
            if not wake_words:
                raise click.UsageError("--anywhere is for wake words; name one with --wake")
            service.check_anywhere(offer.models_of(wake_words), wake_words)
        server = stack.enter_context(Server(uri, offer, warn))
        if not discovery.is_loopback(server.host):
            warn(
                "the Wyoming protocol has no authentication and no encryption, so anyone who can reach "
                f"{server.uri} can use this server. Keep it on a network that you trust"
            )
            stack.enter_context(discovery.announced(server.host, server.port, warn))
        note(f"Wake words: {some(wake_words) or 'none'}. Speech to text: {some(offer.commands) or 'none'}.")
        note(f"Serving at {server.uri}. Press Ctrl-C to stop.")
        server.serve_forever()
