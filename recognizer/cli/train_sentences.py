"""`recognizer train SENTENCES.yaml`"""

import time
from collections.abc import Sequence
from pathlib import Path

import click

from recognizer.cli.after_training import next_step
from recognizer.cli.console import note, progress_bar, some, warn
from recognizer.cli.corpora import load_clips
from recognizer.corpus.sentences import read_grammar
from recognizer.errors import RecognizerError
from recognizer.files import check_output
from recognizer.model.model import MODEL_FILE
from recognizer.training.options import Options
from recognizer.training.sentences import NO_COUNTER_EXAMPLES, check_options, train_sentences


def train_on_templates(
    templates: Sequence[str],
    arguments: Sequence[str],
    output: str,
    options: Options,
    unknown: Sequence[str],
    everything: bool,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """`templates` are those of the `arguments` that are YAML files. The others are corpora."""
    try:
        check_options(options)
        if len(templates) > 1:
            raise RecognizerError(f"give one file of templates; {templates[1]} is one too many")
        if unknown or scheduler:
            raise RecognizerError(NO_COUNTER_EXAMPLES if unknown else "sentences are trained on one machine")
    except RecognizerError as error:
        raise click.UsageError(str(error)) from None
    began = time.perf_counter()
    grammar, language = read_grammar(templates[0], options.language, warn, options.is_pretrained)
    count, intents = grammar.graph.count_sentences(), some(list(grammar.intents))
    note(
        f'{templates[0]}: {count:,} sentences, counting any with skip words such as "please"; '
        f"{len(grammar.words):,} different words; for {intents}"
    )
    clips = load_clips([name for name in arguments if name not in templates], "train", everything, False)
    check_output(output, MODEL_FILE, (clip.path for clip in clips))
    with progress_bar() as progress:
        model = train_sentences(grammar, language, clips, options, jobs=jobs, progress=progress, warn=warn)
    model.save(output)
    recorded = sum(sum(model.about.get(key, {}).values()) for key in ("takes", "adapted"))
    note(
        f"Wrote {output}: from {model.about['synthetic']:,} synthetic sentences and {recorded:,} recorded, "
        f"{Path(output).stat().st_size / 1000:,.0f} kB, in {time.perf_counter() - began:.1f} s"
    )
    if not options.is_pretrained and model.about["synthetic"]:
        note(
            "Cepstra need many recordings of every word. With fewer, --features pretrained does much better."
        )
    note(next_step(output, None))
