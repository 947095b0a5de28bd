"""The rows of evidence that flowodds sees in a program, beside what the program really did."""

import json
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .accuracy import without_copies
from .corpus import Program
from .tools import each, run


@dataclass
class Site:
    """A test that ran: a row and a count for each of its targets."""

    rows: NDArray[np.uint8]
    counts: list[int]
    place: str


@dataclass
class Sample:
    """The branches, or the switches, of one program at one stage."""

    program: str
    stage: str
    is_switch: bool
    names: list[str] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)


@dataclass
class Table:
    """Rows to fit to."""

    # For each entry, whether its levels have no order.
    is_kind: NDArray[np.bool_]
    rows: NDArray[np.uint8]
    # For each row: its share of its test, its weight, and the log-odds of an even share.
    shares: NDArray[np.float64]
    weights: NDArray[np.float64]
    even: NDArray[np.float64]


def gather(program: Program, stage: str, flowodds: Path) -> list[Sample]:
    """flowodds must have been built with the feature refit."""
    truth = without_copies(program.truth(stage))
    samples = [Sample(program.name, stage, is_switch) for is_switch in (False, True)]

    def export(module: Path) -> str:
        with tempfile.NamedTemporaryFile("r") as file:
            run(flowodds, "branches", module, env={"FLOWODDS_EVIDENCE": file.name})
            return file.read()

    modules = [m for m in program.modules(stage) if any(map(any, truth[m.name].values()))]
    for module, text in zip(modules, each(export, modules), strict=True):
        for test in map(json.loads, text.splitlines()):
            sample = samples[test["is_switch"]]
            sample.names = test["names"] or sample.names
            in_function = truth[module.name].get(test["function"])
            edges = in_function[test["site"]] if in_function else None
            if edges and any(edges):
                levels = np.frombuffer("".join(test["rows"]).encode(), np.uint8) - np.uint8(ord("0"))
                counts = [sum(edges[edge] for edge in way) for way in test["edges"]]
                place = f"{module.name} {test['function']} {test['site']}"
                sample.sites.append(Site(levels.reshape(len(counts), -1), counts, place))
    return samples
