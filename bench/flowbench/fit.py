"""Fits the models for one kind of test, and writes them as src/predict/scorer.rs reads them."""

from dataclasses import dataclass

import lightgbm
import numpy as np

from . import forest, network
from .calibration import Calibration
from .evidence import Floats, Table

# A program whose weight rests on fewer tests than this counts for less.
FULL_SIZE = {"branch": 100, "switch": 10, "select": 20}
# What a program weighs against the trees' penalty.
PROGRAM_WEIGHT = {"branch": 1000, "switch": 20, "select": 50}
# With these, the fitted file stays under 2 MB.
TOKENS = {"branch": 2500, "switch": 400, "select": 200}


@dataclass
class Models:
    forest: lightgbm.Booster
    network: network.Network

    def scores(self, table: Table) -> Floats:
        return np.column_stack([forest.scores(self.forest, table), *network.scores(self.network, table)])

    def packed(self, calibration: Calibration) -> bytes:
        return forest.packed(self.forest) + network.packed(self.network) + calibration.packed()


def fitted(table: Table, kind: str, families: list[list[str]]) -> Models:
    weights = table.weights(full_size=FULL_SIZE[kind]) * PROGRAM_WEIGHT[kind]
    numbers = {name: number for number, family in enumerate(families) for name in family}
    of_tests = np.array([numbers[name] for name in table.programs])
    return Models(forest.fitted(table, weights, kind), network.fitted(table, weights, of_tests, TOKENS[kind]))
