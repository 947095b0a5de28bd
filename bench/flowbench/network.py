"""Fits a network with two hidden layers to the evidence, and writes it as src/predict/network.rs reads it."""

import struct
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from .evidence import Floats, Integers, Table

UNITS = [64, 32]
PASSES = 10
RATE = 0.003
DECAY = 0.3
BATCH = 1024
# The share of each row that is hidden in each pass, so that no one input is relied on.
DROPPED = 0.2
# An ordered entry is learnt mostly as a slope. Each of its levels can depart from that more slowly.
SLOPE, DEPARTURE = 0.5, 0.3
# A token must be seen in this many unrelated programs, so that none can stand for a program.
LEAST_FAMILIES = 5

Matrix = NDArray[np.float32]


@dataclass
class Inputs:
    """There is one for each level of each entry, and then one for each token."""

    levels: Integers
    commonest: Integers
    tokens: NDArray[np.uint64]

    def of(self, table: Table) -> sparse.csr_array:
        """For each row, the inputs that it has."""
        row, entry = np.nonzero(table.rows != self.commonest.astype(np.uint8))
        level = np.minimum(table.rows[row, entry], self.levels[entry] - 1)
        of_token, tokens = flat_tokens(table)
        position = np.searchsorted(self.tokens, tokens)
        is_known = np.append(self.tokens, np.uint64(0))[position] == tokens
        columns = [(self.levels.cumsum() - self.levels)[entry] + level, self.levels.sum() + position[is_known]]
        places = np.concatenate([row, of_token[is_known]], dtype=np.int32), np.concatenate(columns, dtype=np.int32)
        shape = len(table.rows), self.levels.sum() + len(self.tokens)
        return sparse.csr_array((np.ones(len(places[0]), np.float32), places), shape)


@dataclass
class Network:
    inputs: Inputs
    weights: list[Matrix]
    biases: list[Matrix]


def flat_tokens(table: Table) -> tuple[Integers, NDArray[np.uint64]]:
    """The row of each token, and the token."""
    return np.repeat(np.arange(len(table.tokens)), list(map(len, table.tokens))), np.concatenate(table.tokens)


def vocabulary(table: Table, families: Integers, size: int) -> NDArray[np.uint64]:
    """The tokens that most families have, in order. families is for each test."""
    row, tokens = flat_tokens(table)
    family = table.per_row(families)[row]
    seen = np.concatenate([np.unique(tokens[family == number]) for number in np.unique(families)])
    distinct, counts = np.unique(seen, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:size]
    return np.sort(distinct[commonest[counts[commonest] >= LEAST_FAMILIES]])


def coding(table: Table, inputs: Inputs) -> sparse.csr_array:
    """From the inputs to what is learnt: for a level, something of its own and its entry's slope."""
    entries = np.repeat(np.arange(len(inputs.levels)), inputs.levels)
    level = np.concatenate([np.arange(count) for count in inputs.levels])
    deviations = (level - inputs.commonest[entries]) / (table.rows[::7].std(0) + 0.3)[entries]
    slopes = np.where(table.is_kind[entries], 0, SLOPE * deviations.clip(-4, 4))
    departures = np.where(table.is_kind[entries], 1, DEPARTURE) * (level != inputs.commonest[entries])
    departures = np.append(departures, np.ones(len(inputs.tokens)))
    shared = sparse.coo_array((slopes, (np.arange(len(entries)), entries)), (len(departures), len(inputs.levels)))
    return sparse.hstack([sparse.diags_array(departures), shared], format="csr", dtype=np.float32)


def fitted(table: Table, weights: Floats, families: Integers, tokens: int) -> Network:
    """It tells whether an edge is taken and whether its test goes one way, as four classes."""
    commonest = np.array([np.bincount(column).argmax() for column in table.rows.T])
    inputs = Inputs(table.rows.max(0).astype(np.int64) + 1, commonest, vocabulary(table, families, tokens))
    code, given = coding(table, inputs), inputs.of(table)
    # The library takes no shares, so a row that went both ways is given twice.
    weights = np.tile(table.per_row(weights), 2) * np.concatenate([1 - table.shares, table.shares])
    classes = np.tile(2 * table.per_row(table.is_one_way), 2) + np.repeat([0, 1], len(table.rows))
    # What weighs little is shown in few passes, and then counts for more.
    chances = np.minimum(1, weights / np.mean(2 * weights[weights > 0]))

    random = np.random.default_rng(0)
    model = MLPClassifier(UNITS, alpha=DECAY, max_iter=1, warm_start=True)
    for number in range(PASSES):
        (shown,) = np.nonzero(random.random(len(chances)) < chances)
        seen, drawn_weights = given[shown % len(table.rows)], weights[shown] / chances[shown]
        seen.data *= (random.random(seen.nnz, np.float32) > DROPPED) / np.float32(1 - DROPPED)
        seen.eliminate_zeros()
        rate = RATE * (1 - (number + 0.7) / PASSES)
        model.set_params(learning_rate_init=rate, random_state=number, batch_size=min(BATCH, len(shown)))
        # It takes the end of each pass for a failure to converge.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.fit(seen @ code, classes[shown], sample_weight=drawn_weights / drawn_weights.mean())
    return Network(inputs, [code @ model.coefs_[0], *model.coefs_[1:]], model.intercepts_)


def scores(network: Network, table: Table) -> tuple[Floats, Floats]:
    """For each row, the log-odds of its edge, and those of its test's going one way."""
    sums = network.inputs.of(table) @ network.weights[0] + network.biases[0]
    for weights, biases in zip(network.weights[1:], network.biases[1:], strict=True):
        sums = sums.clip(0) @ weights + biases
    mixed_not, mixed, never, always = special.softmax(sums.astype(float), axis=1).T + 1e-9
    return np.log((mixed + always) / (mixed_not + never)), np.log((never + always) / (mixed_not + mixed))


def packed(network: Network) -> bytes:
    inputs, (first, second, last) = network.inputs, network.weights
    # A unit is cut off at zero, so its scale can move from its inputs to its outputs.
    scales = np.abs(first).max(0) / 127 + 1e-12
    numbers = [network.biases[0] / scales, network.biases[1], second * scales[:, None], network.biases[2], last]
    parts = [
        np.column_stack([inputs.levels, inputs.commonest]).astype(np.uint8),
        inputs.tokens.astype("<u8"),
        *(part.astype("<f4") for part in numbers),
        np.rint(first / scales).astype(np.int8),
    ]
    return struct.pack("<2H", len(inputs.levels), len(inputs.tokens)) + b"".join(part.tobytes() for part in parts)
