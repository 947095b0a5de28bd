"""Fits boosted trees to the evidence, and writes them as src/priors/forest.rs reads them."""

import struct
from typing import Any

import lightgbm
import numpy as np
from numpy.typing import NDArray

from .evidence import Sample

LEVELS = 32
NODE, TREE_SIZE, GROVE, EMPTY_ENTRY = 8, 96, 8, 511
ROOM = bytes(NODE * (256 - TREE_SIZE))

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
    False: {
        "num_iterations": 400,
        "learning_rate": 0.07,
        "num_leaves": 48,
        "max_depth": 8,
        "extra_trees": True,
        "feature_fraction": 0.3,
        "min_data_in_leaf": 40,
        "lambda_l2": 20,
    },
    True: {
        "num_iterations": 160,
        "learning_rate": 0.1,
        "num_leaves": 24,
        "max_depth": 6,
        "extra_trees": True,
        "feature_fraction": 0.3,
        "min_data_in_leaf": 40,
        "lambda_l2": 5,
    },
}

# Written where there is nothing to learn from.
NO_TREES = struct.pack("<3H", 0, 0, 0) + ROOM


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
    data = lightgbm.Dataset(
        rows, shares, weight=weights, init_score=even, categorical_feature=kinds, params={"min_data_in_bin": 1}
    )
    trees = lightgbm.train(COMMON | SETTINGS[is_switch], data).dump_model()["tree_info"]
    # Boosting stops early when nothing is left to learn; trees of one leaf make up the number.
    roots = [tree["tree_structure"] for tree in trees] + [{"leaf_value": 0}] * (-len(trees) % GROVE)
    nodes = b"".join(packed(root).ljust(NODE * TREE_SIZE, b"\0") for root in roots)
    return struct.pack("<3H", rows.shape[1], len(roots) // GROVE, SETTINGS[is_switch]["max_depth"]) + nodes + ROOM


def packed(root: dict[str, Any]) -> bytes:
    nodes, parts = [root], []
    for number, node in enumerate(nodes):
        if "leaf_value" in node:
            (bits,) = struct.unpack("<I", struct.pack("<f", node["leaf_value"]))
            parts.append(struct.pack("<IHxB", bits & ~1, EMPTY_ENTRY, number))
            continue
        if node["decision_type"] == "==":
            levels = [int(level) for level in str(node["threshold"]).split("||")]
        else:
            levels = [level for level in range(LEVELS) if level <= node["threshold"]]
        mask = sum(1 << level for level in levels)
        parts.append(struct.pack("<IHxB", mask, node["split_feature"], len(nodes)))
        nodes += [node["right_child"], node["left_child"]]
    return b"".join(parts)


def fitted(samples: list[Sample]) -> bytes:
    return forest(samples, is_switch=False) + forest(samples, is_switch=True)
