"""PocketSphinx with its own English model, and our graph of words as its finite-state grammar."""

from pocketsphinx import Decoder

from models.audio.word_streams import RATE, pcm
from recognizer.audio.sound import Sound
from recognizer.grammar.grammar import Grammar, Sentence

UNLISTED = {"americano": "AH M EH R IH K AA N OW"}  # the words of the corpora that its dictionary may lack


class SphinxGrammar:
    def __init__(self, grammar: Grammar) -> None:
        self._grammar, self._decoder = grammar, Decoder(lm=None, samprate=RATE, loglevel="FATAL")
        for word, phones in UNLISTED.items():
            if not self._decoder.lookup_word(word):
                self._decoder.add_word(word, phones)
        graph, end = grammar.graph, len(grammar.graph.final)
        arcs = zip(graph.source.tolist(), graph.target.tolist(), graph.words.tolist(), strict=True)
        moves: list[tuple[object, ...]] = [(a, b, 1.0, grammar.words[word]) for a, b, word in arcs]
        moves += [(node, end, 1.0) for node in range(end) if graph.final[node]]
        self._decoder.add_fsg("sentences", self._decoder.create_fsg("sentences", 0, end, moves))
        self._decoder.activate_search("sentences")

    def sentence(self, sound: Sound) -> Sentence | None:
        self._decoder.start_utt()
        self._decoder.process_raw(pcm(sound.at(RATE)).tobytes(), full_utt=True)
        self._decoder.end_utt()
        return self._grammar.parsed(found.hypstr) if (found := self._decoder.hyp()) else None
