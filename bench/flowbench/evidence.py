"""The features that flowodds sees in a program, beside what the program really did."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .accuracy import without_copies
from .corpus import Program
from .tools import run

KINDS = ("branch", "switch", "select")
# As in src/ir/block.rs.
ONE_WAY = 0.98
# A test weighs as its executions to this power. At 1 a few hot loops would be all that is learnt,
# and at 0 set-up code, which says little about hot code.
HEAT = 0.4
# About this many tests of each kind are drawn from a program at one stage, by weight.
DRAWN = 1000

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass
class Table:
    """Tests of one kind. Each has a row for each of its targets."""

    names: list[str]
    # For each test.
    programs: NDArray[np.str_]
    stages: NDArray[np.str_]
    ways: Integers
    executions: Floats
    # How many tests it stands for, since those that ran seldom are seldom drawn.
    copies: Floats
    # For each row.
    rows: NDArray[np.uint8]
    tokens: NDArray[np.object_]
    shares: Floats
    loops_left: Integers

    @staticmethod
    def joined(tables: list["Table"]) -> "Table":
        columns = zip(*(list(vars(table).values())[1:] for table in tables), strict=True)
        return Table(tables[0].names, *map(np.concatenate, columns))

    def where(self, is_kept: NDArray[np.bool_]) -> "Table":
        """is_kept is for each test."""
        masks = {len(self.ways): is_kept, len(self.rows): self.per_row(is_kept)}
        return Table(self.names, *(column[masks[len(column)]] for column in list(vars(self).values())[1:]))

    @property
    def starts(self) -> Integers:
        return self.ways.cumsum() - self.ways

    @property
    def is_kind(self) -> NDArray[np.bool_]:
        """For each entry, whether its levels have no order."""
        return np.array([name.startswith("#") for name in self.names])

    @property
    def is_one_way(self) -> NDArray[np.bool_]:
        return self.greatest(self.shares) >= ONE_WAY

    @property
    def even(self) -> Floats:
        """For each row, the log-odds of an even share."""
        return self.per_row(-np.log(self.ways - 1))

    def per_row(self, of_tests: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(of_tests, self.ways)

    def total(self, of_rows: Floats) -> Floats:
        return np.add.reduceat(of_rows, self.starts)

    def greatest(self, of_rows: NDArray[Any]) -> NDArray[Any]:
        return np.maximum.reduceat(of_rows, self.starts)

    @property
    def samples(self) -> Integers:
        """For each test, a number for its program and stage."""
        return np.unique(np.char.add(self.programs, self.stages), return_inverse=True)[1]

    def weights(self, heat: float = HEAT, full_size: int = 1) -> Floats:
        """For each test. Those of one program at one stage sum to 1, or to less if their weight
        rests on fewer than full_size tests."""
        samples, shares = self.samples, self.executions**heat
        shares = shares / np.bincount(samples, shares * self.copies)[samples]
        sizes = 1 / np.bincount(samples, shares**2 * self.copies)
        return shares * self.copies * np.minimum(1, sizes / full_size)[samples] ** 0.5


def drawn(program: str, stage: str, names: list[str], tests: list[dict[str, Any]]) -> Table:
    executions = np.array([sum(test["counts"]) for test in tests], float)
    chances = np.minimum(1, DRAWN * executions**HEAT / (executions**HEAT).sum())
    (kept,) = np.nonzero(np.random.default_rng(0).random(len(chances)) < chances)
    tests = [tests[number] for number in kept]

    def of_rows(key: str) -> list[Any]:
        return [row for test in tests for row in test[key]]

    ways = np.array([len(test["counts"]) for test in tests])
    levels = np.frombuffer("".join(of_rows("rows")).encode(), np.uint8) - np.uint8(ord("0"))
    return Table(
        names,
        np.full(len(tests), program),
        np.full(len(tests), stage),
        ways,
        executions[kept],
        1 / chances[kept],
        levels.reshape(-1, len(names)),
        np.fromiter((np.array(tokens, np.uint64) for tokens in of_rows("tokens")), object, ways.sum()),
        np.array(of_rows("counts")) / np.repeat(executions[kept], ways),
        np.array(of_rows("loops_left")),
    )


def gather(program: Program, stage: str, flowodds: Path) -> dict[str, Table]:
    """By kind, if any of that kind ran. flowodds must have been built with the feature refit."""
    of_branches, of_selects = without_copies(program.truth(stage)), without_copies(program.select_truth(stage))
    names: dict[str, list[str]] = {}
    tests: dict[str, list[dict[str, Any]]] = {}
    for module in program.modules(stage):
        truths = dict(zip(KINDS, [of_branches[module.name]] * 2 + [of_selects[module.name]], strict=True))
        ran = {function for truth in truths.values() for function, counts in truth.items() if any(counts)}
        if not ran:
            continue
        with tempfile.NamedTemporaryFile("w") as listed:
            print(*ran, sep="\n", file=listed, flush=True)
            lines = run(flowodds, "branches", module, env={"FLOWODDS_EVIDENCE": listed.name}).stdout.splitlines()
        for test in map(json.loads, lines):
            kind = KINDS[test["kind"]]
            names[kind] = test["names"] or names[kind]
            in_function = truths[kind].get(test["function"])
            edges = in_function[test["site"]] if in_function else None
            if edges and any(edges):
                test["counts"] = [sum(edges[edge] for edge in way) for way in test["edges"]]
                tests.setdefault(kind, []).append(test)
    return {kind: drawn(program.name, stage, names[kind], of_kind) for kind, of_kind in tests.items()}
