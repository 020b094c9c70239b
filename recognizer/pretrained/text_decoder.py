"""The decoder of Whisper, which tells how likely a given text is to be what a clip says.

The recognizer never lets it write freely. All the texts of a clip go through it in one pass, as a prefix
tree. Reading the weights takes longer than a few tokens do, so several clips share each matrix product.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.pretrained.encoder import beside_silence
from recognizer.pretrained.transformer import Transformer, attended, heads

Text = tuple[int, ...]  # the token of its language, and then its own tokens
END, START, TRANSCRIBE, NO_TIMESTAMPS = 50257, 50258, 50359, 50363  # special tokens
VOCABULARY = 51865  # tokens in all
# What may follow a whole text: the end, or the token of one of  ! , . ? ... 。 ؟ ،
CLOSINGS = [END, 0, 11, 13, 30, 485, 1543, 22807, 12399]
PROMPT_TOKENS = 4  # before a text's own: the start, the language, the task, and no timestamps
MOST_TOKENS = 400  # of a text; the decoder has 448 positions
FAVOURITES = 8  # of the decoder, that are kept at each place in a text
BLOCK_NODES = 192  # of the trees, that are worked on at once; the logits of each take 200 kB


class TokenScores(NamedTuple):
    """Each array has a row for each of a text's own tokens, and one for its best closing."""

    likelihood: np.ndarray  # log P(token | the clip, the tokens before it), in nats
    gap: np.ndarray  # how far that lies under the likelihood of the decoder's own favourite token
    states: np.ndarray  # (rows, width) the hidden state that predicts the token
    tokens: np.ndarray
    favourites: np.ndarray  # (rows, FAVOURITES) the likeliest tokens, the best first; closings count as one


class _Tree(NamedTuple):
    """A prefix tree. A node stands for its token and all those before it."""

    tokens: np.ndarray  # (nodes,)
    depths: np.ndarray  # (nodes,)
    paths: list[np.ndarray]  # the nodes of each text, from the root
    mask: np.ndarray  # (nodes, nodes) 0 where a node may attend to another, else -inf

    @classmethod
    def of(cls, texts: Sequence[Text]) -> "_Tree":
        nodes: dict[tuple[int, ...], int] = {}
        paths = [
            np.array([nodes.setdefault(whole[:end], len(nodes)) for end in range(1, len(whole) + 1)])
            for whole in ((START, language, TRANSCRIBE, NO_TIMESTAMPS, *own) for language, *own in texts)
        ]
        mask = np.full((len(nodes), len(nodes)), -np.inf, np.float32)
        for path in paths:
            mask[np.ix_(path, path)] = np.triu(np.full((len(path), len(path)), -np.inf), 1)
        tokens, depths = np.transpose([(prefix[-1], len(prefix) - 1) for prefix in nodes])
        return cls(tokens, depths, paths, mask)


class TextDecoder(Transformer):
    """`silence` has the encoder's vectors of the remembered silence, which the decoder attends to as well."""

    def __init__(self, weights: Mapping[str, np.ndarray], silence: np.ndarray) -> None:
        super().__init__(weights)
        self._embeddings = weights["embed_tokens.weight"]
        self._silence = [self._keys_and_values(silence, layer + "encoder_attn") for layer in self._layers]

    def score(
        self, clips: Sequence[np.ndarray], texts: Sequence[Sequence[Text]], banned: np.ndarray | None = None
    ) -> list[list[TokenScores]]:
        """For each clip, the scores of its texts. A clip is the encoder's vectors (positions, width).

        The `banned` tokens, which no text may have, are left out of the softmax.
        """
        trees, scores = list(map(_Tree.of, texts)), list[list[TokenScores]]()
        for block in Batch.of([tree.tokens for tree in trees]).blocks(BLOCK_NODES):
            these = slice(len(scores), len(scores) + len(block))
            scores += self._scores(Batch.of(clips[these]), trees[these], block, banned)
        return scores

    def leads(self, scores: TokenScores, states: np.ndarray) -> np.ndarray:
        """The nats by which each of `scores.favourites` leads the text's token, given these hidden states."""
        differences = self._embeddings[scores.favourites] - self._embeddings[scores.tokens, None]
        return np.einsum("tfd,td->tf", differences, states)

    def next_tokens(self, clips: Batch, texts: Sequence[Text]) -> np.ndarray:
        """For each clip, the log-probability of every token after its text. Only recipes write freely."""
        trees = [_Tree.of([text]) for text in texts]
        nodes = Batch.of([tree.tokens for tree in trees])
        hidden = self._run(clips, trees, nodes)[nodes.bounds[1:] - 1]
        return hidden @ self._embeddings.T - self._favourites_and_total(hidden)[1][:, None]

    def _scores(
        self, clips: Batch, trees: Sequence[_Tree], nodes: Batch, banned: np.ndarray | None
    ) -> list[list[TokenScores]]:
        hidden = self._run(clips, trees, nodes)
        favourites, total = np.zeros((len(hidden), FAVOURITES), int), np.zeros(len(hidden))
        predicts = np.flatnonzero(np.concatenate([tree.depths for tree in trees]) >= PROMPT_TOKENS - 1)
        for rows in np.array_split(predicts, 1 + len(predicts) // BLOCK_NODES):
            favourites[rows], total[rows] = self._favourites_and_total(hidden[rows], banned)

        def scores_along(path: np.ndarray) -> TokenScores:
            rows = path[PROMPT_TOKENS - 1 :]
            states, best = hidden[rows], favourites[rows]
            closing = CLOSINGS[(self._embeddings[CLOSINGS] @ states[-1]).argmax()]
            tokens = np.append(nodes.frames[path[PROMPT_TOKENS:]], closing)
            best[-1, [token in CLOSINGS for token in best[-1].tolist()]] = closing
            own, highest = np.einsum("ktd,td->kt", self._embeddings[np.stack([tokens, best[:, 0]])], states)
            return TokenScores(own - total[rows], (highest - own).clip(0), states, tokens, best)

        starts = zip(trees, nodes.bounds[:-1], strict=True)
        return [[scores_along(first + path) for path in tree.paths] for tree, first in starts]

    def _favourites_and_total(
        self, hidden: np.ndarray, banned: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each hidden state, the likeliest next tokens in order, and the log of the softmax's sum."""
        logits, rows = hidden @ self._embeddings.T, np.arange(len(hidden))[:, None]
        if banned is not None:
            logits[:, banned] = -np.inf
        favourites, highest = np.zeros((len(hidden), FAVOURITES), int), np.zeros((len(hidden), FAVOURITES))
        for rank in range(FAVOURITES):  # for so few, this is faster than a partition
            favourites[:, [rank]] = best = logits.argmax(axis=1, keepdims=True)
            highest[:, [rank]], logits[rows, best] = logits[rows, best], -np.inf
        logits[rows, favourites] = highest
        logits -= highest[:, :1].astype(np.float32)
        shares = np.exp(logits.clip(-60, 0, out=logits), out=logits)  # smaller ones would be denormal
        return favourites, highest[:, 0] + np.log(shares.sum(axis=1))

    def _run(self, clips: Batch, trees: Sequence[_Tree], nodes: Batch) -> np.ndarray:
        """The last hidden state of each node. `nodes` has the tokens of each clip's tree."""
        vectors, masks = clips.frames.astype(np.float32), [tree.mask for tree in trees]
        depths = np.concatenate([tree.depths for tree in trees])
        x = self._embeddings[nodes.frames] + self._weights["embed_positions.weight"][depths]
        covered, biases = zip(*map(beside_silence, clips.lengths), strict=True)
        for layer, silence in zip(self._layers, self._silence, strict=True):
            normal = self._normalised(x, layer + "self_attn_layer_norm")
            said = np.split(self._keys_and_values(normal, layer + "self_attn"), nodes.bounds[1:-1], axis=2)
            x += self._attention(Batch(normal, nodes.bounds), layer + "self_attn", said, masks)
            normal = self._normalised(x, layer + "encoder_attn_layer_norm")
            own = np.split(self._keys_and_values(vectors, layer + "encoder_attn"), clips.bounds[1:-1], axis=2)
            heard = [
                np.concatenate([o, silence[:, :, c:]], axis=2) for o, c in zip(own, covered, strict=True)
            ]
            x += self._attention(Batch(normal, nodes.bounds), layer + "encoder_attn", heard, biases)
            x += self._feed_forward(x, layer)
        return self._normalised(x, "layer_norm")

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
