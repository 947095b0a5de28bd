"""Fits boosted trees to the evidence, and writes them as src/priors/forest.rs reads them."""

import struct
from typing import Any

import lightgbm
import numpy as np
from numpy.typing import NDArray

from .evidence import Sample

LEVELS = 32

# A test weighs as its executions to this power. At 1 a few hot loops would be all that is learnt,
# and at 0 set-up code, which says little about hot code.
HEAT = 0.4
# About this many tests are drawn from each sample, by weight.
DRAWN = 1200
# A sample whose weight rests on fewer tests than this counts for less.
FULL_SIZE = {False: 100, True: 10}
SAMPLE_WEIGHT = {False: 1000, True: 20}

COMMON = {
    "objective": "cross_entropy",
    "min_data_per_group": 50,
    "cat_smooth": 20,
    "use_missing": False,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbose": -1,
}
# For branches and for switches.
SETTINGS: dict[bool, dict[str, Any]] = {
    False: {"num_iterations": 200, "learning_rate": 0.07, "num_leaves": 48, "feature_fraction": 0.2, "min_data_in_leaf": 40, "lambda_l2": 20},
    True: {"num_iterations": 100, "learning_rate": 0.07, "num_leaves": 16, "feature_fraction": 0.2, "min_data_in_leaf": 40, "lambda_l2": 5},
}

# Written where there is nothing to learn from.
NO_TREES = struct.pack("<HH", 0, 0)


def table(sample: Sample) -> list[NDArray[Any]]:
    """For each drawn row: its entries, its share of its test, its weight, and the log-odds of an even share."""
    weights = np.array([sum(site.counts) for site in sample.sites], float) ** HEAT
    weights /= weights.sum()
    size = min(1, 1 / (weights**2).sum() / FULL_SIZE[sample.is_switch]) ** 0.5
    chances = np.minimum(1, weights * DRAWN)
    drawn = np.flatnonzero(np.random.default_rng(0).random(len(chances)) < chances)
    sites = [sample.sites[number] for number in drawn]
    ways = np.array([len(site.counts) for site in sites])
    return [
        np.concatenate([site.rows for site in sites]).astype(np.float32),
        np.concatenate([np.array(site.counts) / sum(site.counts) for site in sites]),
        np.repeat((weights / chances)[drawn] * size * SAMPLE_WEIGHT[sample.is_switch], ways),
        np.repeat(-np.log(ways - 1), ways),
    ]


def forest(samples: list[Sample], is_switch: bool) -> bytes:
    samples = [sample for sample in samples if sample.is_switch == is_switch and sample.sites]
    if not samples:
        return NO_TREES
    rows, shares, weights, even = map(np.concatenate, zip(*map(table, samples), strict=True))
    kinds = [number for number, name in enumerate(samples[0].names) if name.startswith("#")]
    data = lightgbm.Dataset(rows, shares, weight=weights, init_score=even, categorical_feature=kinds, params={"min_data_in_bin": 1})
    trees = lightgbm.train(COMMON | SETTINGS[is_switch], data).dump_model()["tree_info"]
    return struct.pack("<HH", rows.shape[1], len(trees)) + b"".join(packed(tree) for tree in trees)


def packed(tree: dict[str, Any]) -> bytes:
    count = tree["num_leaves"] - 1
    forks, leaves = [b""] * count, [0.0] * (count + 1)

    def place(node: dict[str, Any]) -> int:
        if "leaf_value" in node:
            leaves[node.get("leaf_index", 0)] = node["leaf_value"]
            return int(count + node.get("leaf_index", 0))
        if node["decision_type"] == "==":
            levels = [int(level) for level in str(node["threshold"]).split("||")]
        else:
            levels = [level for level in range(LEVELS) if level <= node["threshold"]]
        mask = sum(1 << level for level in levels)
        children = place(node["left_child"]), place(node["right_child"])
        forks[node["split_index"]] = struct.pack("<IHBB", mask, node["split_feature"], *children)
        return int(node["split_index"])

    place(tree["tree_structure"])
    return bytes([count]) + b"".join(forks) + struct.pack(f"<{count + 1}f", *leaves)


def fitted(samples: list[Sample]) -> bytes:
    return forest(samples, is_switch=False) + forest(samples, is_switch=True)
