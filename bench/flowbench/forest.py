"""Fits boosted trees to the evidence, and writes them as src/predict/forest.rs reads them."""

import struct
from typing import Any

import lightgbm
import numpy as np

from .evidence import Table

LEVELS = 32
NODE, TREE_SIZE, GROVE, EMPTY_ENTRY = 8, 96, 8, 511
ROOM = bytes(NODE * (256 - TREE_SIZE))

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
        "num_iterations": 216,
        "learning_rate": 0.11,
        "num_leaves": 48,
        "max_depth": 8,
        "extra_trees": True,
        "feature_fraction": 0.3,
        "min_data_in_leaf": 40,
        "lambda_l2": 20,
    },
    True: {
        "num_iterations": 128,
        "learning_rate": 0.12,
        "num_leaves": 24,
        "max_depth": 6,
        "extra_trees": True,
        "feature_fraction": 0.3,
        "min_data_in_leaf": 40,
        "lambda_l2": 5,
    },
}


def fitted(table: Table, is_switch: bool) -> lightgbm.Booster:
    """It scores how far the log-odds are from even."""
    data = lightgbm.Dataset(
        table.rows.astype(np.float32),
        table.shares,
        weight=table.weights,
        init_score=table.even,
        categorical_feature=np.flatnonzero(table.is_kind).tolist(),
        params={"min_data_in_bin": 1},
    )
    return lightgbm.train(COMMON | SETTINGS[is_switch], data)


def packed(forest: lightgbm.Booster) -> bytes:
    trees = forest.dump_model()["tree_info"]
    # Boosting stops early when nothing is left to learn; trees of one leaf make up the number.
    roots = [tree["tree_structure"] for tree in trees] + [{"leaf_value": 0}] * (-len(trees) % GROVE)
    nodes = b"".join(packed_tree(root).ljust(NODE * TREE_SIZE, b"\0") for root in roots)
    return struct.pack("<3H", forest.num_feature(), len(roots) // GROVE, forest.params["max_depth"]) + nodes + ROOM


def packed_tree(root: dict[str, Any]) -> bytes:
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
