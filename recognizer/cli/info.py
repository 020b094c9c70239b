"""`recognizer info`"""

import click

from recognizer.cli import flags
from recognizer.cli.console import print_json, some
from recognizer.evaluation.layout import as_text
from recognizer.model.description import describe


@click.command()
@click.argument("name", metavar="[MODEL]", required=False)
@flags.named_model_flag
@flags.json_flag
def info(name: str | None, model_path: str | None, as_json: bool) -> None:
    """Describe MODEL, or the digit model, and say which of its words are most easily confused.

    \b
    Examples:
      recognizer info my.model
      recognizer info --json
    """
    if name is not None and model_path is not None:
        raise click.UsageError("give one MODEL")

    facts = describe(flags.load_model(model_path if name is None else name))
    if as_json:
        print_json(facts)
        return
    rows = [
        ("kind", facts["kind"]),
        ("words", f"{len(facts['words']):,}: {some(list(facts['words']), 40)}"),
        ("language", facts["language"] or "not known"),
        ("features", f"{facts['features']} at {facts['rate']} Hz"),
        *([("network", facts["network"])] if facts["network"] else []),
    ]
    rows += [(name, some(list(facts[name]), 40) or "none") for name in ("intents", "slots") if name in facts]
    if checked := facts["checked_words"]:
        others = [word for word in facts["words"] if word not in checked]
        rows.append(("spelling check", f"all words but {some(others)}" if others else "all words"))
    counts = ("sentences", "states", "mixtures", "parameters", "threshold", "clips", "adaptation_clips")
    rows += [(name.replace("_", " "), f"{facts[name]:,}") for name in counts if facts.get(name)]
    click.echo(as_text(rows, left=(0, 1)))
    if pairs := [(*pair["words"], f"{pair['distance']:.1f}") for pair in facts["confusable"]]:
        click.echo("\nMost easily confused (distance between the models, in nats per frame)")
        click.echo(as_text(pairs, left=(0, 1)))
