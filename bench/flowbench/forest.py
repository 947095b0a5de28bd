"""Fits boosted trees to the evidence, and writes them as src/predict/forest.rs reads them."""

import struct
from typing import Any

import lightgbm
import numpy as np

from .evidence import Floats, Table

LEVELS = 32
NODE, TREE_SIZE, GROVE, EMPTY_ENTRY = 8, 192, 8, 511
ROOM = bytes(NODE * (256 - TREE_SIZE))

COMMON = {
    "objective": "cross_entropy",
    # Each tree sees few of the entries. Otherwise all would start from the same strong ones.
    "feature_fraction": 0.09,
    "min_data_in_leaf": 20,
    "min_data_per_group": 30,
    "max_cat_threshold": 6,
    "cat_smooth": 20,
    "use_missing": False,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbose": -1,
}
SETTINGS: dict[str, dict[str, Any]] = {
    "branch": {"num_iterations": 384, "learning_rate": 0.065, "num_leaves": 96, "max_depth": 12, "lambda_l2": 25},
    "switch": {"num_iterations": 144, "learning_rate": 0.085, "num_leaves": 56, "max_depth": 10, "lambda_l2": 3},
    "select": {"num_iterations": 80, "learning_rate": 0.1, "num_leaves": 64, "max_depth": 9, "lambda_l2": 3},
}


def fitted(table: Table, weights: Floats, kind: str) -> lightgbm.Booster:
    """It scores how far the log-odds are from even. The weights are for each test."""
    data = lightgbm.Dataset(
        table.rows.astype(np.float32),
        table.shares,
        weight=table.per_row(weights),
        init_score=table.even,
        categorical_feature=np.flatnonzero(table.is_kind).tolist(),
        params={"min_data_in_bin": 1},
    )
    return lightgbm.train(COMMON | SETTINGS[kind], data)


def scores(forest: lightgbm.Booster, table: Table) -> Floats:
    """For each row, the log-odds of its edge."""
    return np.asarray(table.even + forest.predict(table.rows.astype(np.float32), raw_score=True, num_threads=1))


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
