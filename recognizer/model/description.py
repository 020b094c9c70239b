"""What a model is, for a person to read."""

from typing import Any

import numpy as np

from recognizer.hmm.emissions.mixture import Mixture
from recognizer.hmm.sampling import distances
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.model.model import Model

MAX_COMPARED_WORDS = 150  # confusable pairs are sought in no larger vocabulary: the work is quadratic
SAMPLES_PER_WORD = 8  # sequences drawn from each word's HMM, to estimate the distances between words


def describe(model: Model) -> dict[str, Any]:
    matcher, takes = model.matcher, model.about.get("takes", {})
    facts: dict[str, Any] = {
        "kind": model.kind,
        "words": model.words,
        "language": model.language,
        "checked_words": list(dict.fromkeys(model.spelling.words)) if model.spelling else [],
        "rate": model.rate,
        "features": ":".join(filter(None, (model.front_end.features, getattr(model.front_end, "call", "")))),
        "network": getattr(model.front_end, "network", None),
        "parameters": sum(
            part.matcher.parameters for part in (model, model.second, model.first_pass) if part
        ),
        "threshold": model.threshold,
        "clips": sum(takes.values()),
        "adaptation_clips": sum(model.about.get("adapted", {}).values()),
        "options": model.about.get("options", {}),
        "confusable": [],
    }
    if grammar := model.grammar:
        facts |= {"intents": grammar.intents, "slots": grammar.slot_names}
        facts |= {"sentences": grammar.graph.count_sentences()}
        facts["checked_words"] = model.words if model.sentence_spelling else []
    if isinstance(matcher, HmmMatcher):
        emission = matcher.hmm.emission
        facts["states"] = emission.states
        if isinstance(emission, Mixture):
            facts["mixtures"] = emission.components
        if len(model.words) <= MAX_COMPARED_WORDS and not model.grammar:
            facts["confusable"] = _closest_pairs(matcher)
    return facts


def _closest_pairs(matcher: HmmMatcher, count: int = 5) -> list[dict[str, Any]]:
    networks = [matcher.network(word) for word in range(len(matcher.words))]
    between = distances(matcher.hmm, networks, SAMPLES_PER_WORD, np.random.default_rng(0))
    pairs = sorted(zip(*np.triu_indices(len(networks), 1), strict=True), key=lambda pair: between[pair])
    closest: dict[frozenset[str], dict[str, Any]] = {}  # a word may have two models
    for i, j in pairs:
        words = [matcher.words[i], matcher.words[j]]
        closest.setdefault(frozenset(words), {"words": words, "distance": round(float(between[i, j]), 2)})
    return [pair for words, pair in closest.items() if len(words) == 2][:count]
