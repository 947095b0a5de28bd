"""Fits a network with one hidden layer to the evidence, and writes it as src/predict/network.rs reads it."""

import struct
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from .evidence import Table

UNITS = 32
PASSES = 6
RATE = 0.003
DECAY = 0.05
# The share of each row that is hidden in each pass, so that no one entry is relied on.
DROPPED = 0.2
# An ordered entry is learnt mostly as a slope. Each of its levels can depart from that more slowly.
SLOPE, DEPARTURE = 0.5, 0.3


@dataclass
class Network:
    # For each entry of a row, how many levels it has.
    levels: NDArray[np.int64]
    # For each level of each entry, what it adds to each unit.
    inputs: NDArray[np.float32]
    biases: NDArray[np.float32]
    outputs: NDArray[np.float32]
    offset: float


def coding(table: Table, levels: NDArray[np.int64]) -> sparse.csr_array:
    """From each level of each entry to the inputs that are learnt: one of its own, and its entry's slope."""
    entries = np.repeat(np.arange(len(levels)), levels)
    level = np.concatenate([np.arange(count) for count in levels])
    deviations = (level - table.rows.mean(0)[entries]) / (table.rows.std(0) + 0.3)[entries]
    slopes = np.where(table.is_kind[entries], 0, SLOPE * deviations.clip(-3, 3))
    own = sparse.diags_array(np.where(table.is_kind[entries], 1, DEPARTURE))
    shared = sparse.coo_array((slopes, (np.arange(len(entries)), entries)))
    return sparse.hstack([own, shared], format="csr", dtype=np.float32)


def fitted(table: Table) -> Network:
    """It scores the log-odds themselves."""
    levels = table.rows.max(0).astype(np.int64) + 1
    code = coding(table, levels)
    # The library takes no shares, so a row that went both ways is given twice.
    weights = np.concatenate([table.weights * table.shares, table.weights * (1 - table.shares)])
    (given,) = np.nonzero(weights)
    is_taken, rows = given < len(table.rows), table.rows[given % len(table.rows)]
    columns = (rows + (levels.cumsum() - levels)).astype(np.int32).ravel()
    starts = np.arange(len(rows) + 1, dtype=np.int32) * np.int32(len(levels))

    random = np.random.default_rng(0)
    model = MLPClassifier([UNITS], alpha=DECAY, batch_size=512, max_iter=1, warm_start=True)
    for number in range(PASSES):
        shown = (random.random(len(columns), np.float32) > DROPPED) / np.float32(1 - DROPPED)
        seen = sparse.csr_array((shown, columns, starts), (len(rows), levels.sum())) @ code
        model.set_params(learning_rate_init=RATE * (1 - (number + 0.7) / PASSES), random_state=number)
        # It takes the end of each pass for a failure to converge.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.fit(seen, is_taken, sample_weight=weights[given] / weights[given].mean())
    (first, second), (biases, offset) = model.coefs_, model.intercepts_
    return Network(levels, code @ first, biases, second.ravel(), offset.item())


def packed(network: Network) -> bytes:
    # A unit is cut off at zero, so its scale can move from its inputs to its output.
    scales = np.abs(network.inputs).max(0) / 127 + 1e-12
    numbers = np.concatenate([network.biases / scales, network.outputs * scales, [network.offset]])
    inputs = np.rint(network.inputs / scales).astype(np.int8)
    greatest = np.maximum.reduceat(np.abs(inputs), network.levels.cumsum() - network.levels).sum(0)
    assert greatest.max() < 2**15, "a row's sums must fit 16 bits"
    parts = [network.levels.astype(np.uint8), numbers.astype("<f4"), inputs]
    return struct.pack("<H", len(network.levels)) + b"".join(part.tobytes() for part in parts)
