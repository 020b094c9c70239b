"""The decoder of Whisper, which tells how likely a given text is to be what a clip says.

The recognizer never lets it write freely. The texts of a clip go through it together, as a prefix tree, which
later passes may extend. Reading the weights takes longer than a few tokens do, so several clips share each
matrix product.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple, cast

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.pretrained.encoder import beside_silence
from recognizer.pretrained.transformer import LEAST_LOG, Transformer, attended, heads

Text = tuple[int, ...]  # the token of its language, and then its own tokens
END, START, ENGLISH, TRANSCRIBE, NO_TIMESTAMPS = 50257, 50258, 50259, 50359, 50363  # special tokens
VOCABULARY = 51865  # tokens in all
FULL_STOP = 13
# What may follow a whole text: the end, or the token of one of  ! , . ? ... 。 ؟ ،
CLOSINGS = [END, 0, 11, FULL_STOP, 30, 485, 1543, 22807, 12399]
PROMPT_TOKENS = 4  # before a text's own: the start, the language, the task, and no timestamps
MOST_TOKENS = 400  # of a text; the decoder has 448 positions
FAVOURITES = 8  # of the decoder, that are kept at each place in a text
BLOCK_TOKENS = 192  # that are worked on at once; the logits of each take 200 kB


class TokenScores(NamedTuple):
    """Each array has a row for each of a text's own tokens, and one for its best closing."""

    likelihood: np.ndarray  # log P(token | the clip, the tokens before it), in nats
    gap: np.ndarray  # how far that lies under the likelihood of the decoder's own favourite token
    states: np.ndarray  # (rows, width) the hidden state that predicts the token
    tokens: np.ndarray
    favourites: np.ndarray  # (rows, FAVOURITES) the likeliest tokens, the best first; closings count as one


class TextTree:
    """The texts that the decoder has read beside one clip. A node stands for its token and all before it.

    `vectors` (positions, width) are the encoder's. The other arrays have a row for each node.
    """

    def __init__(self, vectors: np.ndarray) -> None:
        self.vectors = vectors.astype(np.float32)
        self.states = np.zeros((0, vectors.shape[1]), np.float32)  # the last hidden state
        self.favourites = np.zeros((0, FAVOURITES), int)  # the likeliest next tokens, the best first
        self.totals = np.zeros(0)  # the log of the softmax's sum
        self.memory: dict[str, np.ndarray] = {}  # the keys and values of each attention, by its name
        self._nodes: dict[tuple[int, ...], int] = {}

    def path(self, text: Text) -> list[int]:
        """The nodes that predict each of a text's own tokens and its closing, as far as it has been read."""
        whole = _with_prompt(text)
        nodes = (self._nodes.get(whole[:end]) for end in range(PROMPT_TOKENS, len(whole) + 1))
        return cast(list[int], list(takewhile(lambda node: node is not None, nodes)))

    def grown(self, texts: Iterable[Text]) -> "_NewNodes":
        """Add the nodes that these texts need."""
        nodes, known = self._nodes, len(self._nodes)
        paths = [
            np.array([nodes.setdefault(whole[:end], len(nodes)) for end in range(1, len(whole) + 1)])
            for whole in map(_with_prompt, texts)
        ]
        mask = np.full((len(nodes), len(nodes)), -np.inf, np.float32)
        for path in paths:
            mask[np.ix_(path, path)] = np.triu(np.full((len(path), len(path)), -np.inf), 1)
        tokens, depths = np.transpose([(prefix[-1], len(prefix) - 1) for prefix in nodes])
        return _NewNodes(self, tokens[known:], depths[known:], mask[known:])


class _NewNodes(NamedTuple):
    tree: TextTree
    tokens: np.ndarray
    depths: np.ndarray
    mask: np.ndarray  # (new nodes, all nodes) 0 where one may attend to the other, else -inf


class TextDecoder(Transformer):
    """`silence` has the encoder's vectors of the remembered silence, which the decoder attends to as well."""

    def __init__(self, weights: Mapping[str, np.ndarray], silence: np.ndarray) -> None:
        super().__init__(weights)
        self._embeddings = weights["embed_tokens.weight"]
        self._silence = [self._keys_and_values(silence, layer + "encoder_attn") for layer in self._layers]

    def score(self, clips: Sequence[np.ndarray], texts: Sequence[Sequence[Text]]) -> list[list[TokenScores]]:
        """For each clip, the scores of its texts. A clip is the encoder's vectors (positions, width)."""
        scores = list[list[TokenScores]]()
        for block in Batch.of([np.concatenate(some) for some in texts]).blocks(BLOCK_TOKENS):
            these = slice(len(scores), len(scores) + len(block))
            self.read(trees := list(map(TextTree, clips[these])), texts[these])
            pairs = zip(trees, texts[these], strict=True)
            scores += [[self._scores(tree, text) for text in some] for tree, some in pairs]
        return scores

    def read(
        self, trees: Sequence[TextTree], texts: Sequence[Iterable[Text]], banned: np.ndarray | None = None
    ) -> None:
        """Extend each tree by its texts, of which some must be new. The softmax leaves out the `banned`."""
        new = [tree.grown(some) for tree, some in zip(trees, texts, strict=True)]
        states = self._run(new)
        favourites, totals = np.zeros((len(states.frames), FAVOURITES), int), np.zeros(len(states.frames))
        predicts = np.flatnonzero(np.concatenate([nodes.depths for nodes in new]) >= PROMPT_TOKENS - 1)
        for rows in np.array_split(predicts, 1 + len(predicts) // BLOCK_TOKENS):
            favourites[rows], totals[rows] = self._favourites_and_total(states.frames[rows], banned)
        for tree, own, best, total in zip(
            trees, states, states.split(favourites), states.split(totals), strict=True
        ):
            tree.states, tree.totals = np.concatenate([tree.states, own]), np.append(tree.totals, total)
            tree.favourites = np.concatenate([tree.favourites, best])

    def log_probabilities(self, tree: TextTree, node: int, tokens: list[int]) -> np.ndarray:
        """Of each token, as the next after a node."""
        return self._embeddings[tokens] @ tree.states[node] - tree.totals[node]

    def leads(self, scores: TokenScores, states: np.ndarray) -> np.ndarray:
        """The nats by which each of `scores.favourites` leads the text's token, given these hidden states."""
        differences = self._embeddings[scores.favourites] - self._embeddings[scores.tokens, None]
        return np.einsum("tfd,td->tf", differences, states)

    def _scores(self, tree: TextTree, text: Text) -> TokenScores:
        rows = tree.path(text)
        states, best = tree.states[rows], tree.favourites[rows]
        closing = CLOSINGS[(self._embeddings[CLOSINGS] @ states[-1]).argmax()]
        tokens = np.array([*text[1:], closing])
        best[-1, [token in CLOSINGS for token in best[-1].tolist()]] = closing
        own, highest = np.einsum("ktd,td->kt", self._embeddings[np.stack([tokens, best[:, 0]])], states)
        return TokenScores(own - tree.totals[rows], (highest - own).clip(0), states, tokens, best)

    def _favourites_and_total(
        self, hidden: np.ndarray, banned: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each hidden state, the likeliest next tokens in order, and the log of the softmax's sum."""
        logits, rows = self._linear(hidden, "embed_tokens"), np.arange(len(hidden))[:, None]
        if banned is not None:
            logits[:, banned] = -np.inf
        favourites, highest = np.zeros((len(hidden), FAVOURITES), int), np.zeros((len(hidden), FAVOURITES))
        for rank in range(FAVOURITES):  # for so few, this is faster than a partition
            favourites[:, [rank]] = best = logits.argmax(axis=1, keepdims=True)
            highest[:, [rank]], logits[rows, best] = logits[rows, best], -np.inf
        logits[rows, favourites] = highest
        logits -= highest[:, :1].astype(np.float32)
        shares = np.exp(logits.clip(LEAST_LOG, 0, out=logits), out=logits)
        return favourites, highest[:, 0] + np.log(shares.sum(axis=1))

    def _run(self, new: Sequence[_NewNodes]) -> Batch:
        """The last hidden state of each new node."""
        trees, masks = [nodes.tree for nodes in new], [nodes.mask for nodes in new]
        tokens, depths = Batch.of([n.tokens for n in new]), np.concatenate([n.depths for n in new])
        x = self._embeddings[tokens.frames] + self._weights["embed_positions.weight"][depths]
        covered, biases = zip(*(beside_silence(len(tree.vectors)) for tree in trees), strict=True)
        unheard = [tree for tree in trees if not tree.memory]
        for layer, silence in zip(self._layers, self._silence, strict=True):
            own, cross = layer + "self_attn", layer + "encoder_attn"
            normal = Batch(self._normalised(x, own + "_layer_norm"), tokens.bounds)
            self._remember(trees, normal, own)
            x += self._attention(normal, own, [tree.memory[own] for tree in trees], masks)
            if unheard:
                self._remember(unheard, Batch.of([tree.vectors for tree in unheard]), cross)
            heard = [
                np.concatenate([tree.memory[cross], silence[:, :, first:]], axis=2)
                for tree, first in zip(trees, covered, strict=True)
            ]
            normal = Batch(self._normalised(x, cross + "_layer_norm"), tokens.bounds)
            x += self._attention(normal, cross, heard, biases)
            x += self._feed_forward(x, layer)
        return Batch(self._normalised(x, "layer_norm"), tokens.bounds)

    def _remember(self, trees: Sequence[TextTree], inputs: Batch, name: str) -> None:
        """Add the keys and values of each tree's inputs to its memory of one attention."""
        parts = np.split(self._keys_and_values(inputs.frames, name), inputs.bounds[1:-1], axis=2)
        for tree, part in zip(trees, parts, strict=True):
            tree.memory[name] = np.concatenate([tree.memory.get(name, part[:, :, :0]), part], axis=2)

    def _keys_and_values(self, x: np.ndarray, name: str) -> np.ndarray:
        """Shape (2, heads, positions, HEAD_WIDTH)."""
        return np.stack([heads(self._linear(x, f"{name}.{part}_proj")) for part in "kv"])

    def _attention(
        self, x: Batch, name: str, memories: Sequence[np.ndarray], biases: Sequence[np.ndarray]
    ) -> np.ndarray:
        """The nodes of each clip attend to its own memory: a pair of keys and values."""
        queries = x.split(self._linear(x.frames, name + ".q_proj"))
        each = zip(queries, memories, biases, strict=True)
        mixed = [attended(heads(own), keys, values, bias) for own, (keys, values), bias in each]
        return self._linear(np.concatenate(mixed), name + ".out_proj")


def _with_prompt(text: Text) -> tuple[int, ...]:
    return START, text[0], TRANSCRIBE, NO_TIMESTAMPS, *text[1:]
