"""How much of what a program does is decided by the equations alone."""

import json
from collections.abc import Iterator
from pathlib import Path

from . import irtext
from .accuracy import without_copies
from .corpus import Program
from .tools import each, run


def sites(module: Path, truth: irtext.Weights, flowodds: Path, env: dict[str, str]) -> Iterator[tuple[int, bool]]:
    """(executions, is_derived) of each two-way branch that ran. Clean-up code is not listed, and so not counted."""
    report = json.loads(run(flowodds, "branches", "--json", module, env=env).stdout)
    entries = {function["function"]: function["blocks"][0]["label"] for function in report["functions"]}
    bases = {(b["function"], b["label"]): b["basis"] for b in report["branches"] if b["kind"] == "br"}
    branches = irtext.branches(module.read_text())
    for function, counts in truth.items():
        for (block, _, targets, _), edges in zip(branches[function], counts, strict=True):
            basis = bases.get((function, block.strip('"') if block else entries.get(function)))
            if basis and edges and sum(edges) and len(set(targets)) == 2:
                yield sum(edges), basis == "derived"


def measure(program: Program, stage: str, flowodds: Path, env: dict[str, str]) -> dict[str, float]:
    """The percentage that is derived, of executions and of branches."""
    truth = without_copies(program.truth(stage))
    in_modules = each(lambda module: list(sites(module, truth[module.name], flowodds, env)), program.modules(stage))
    found = [site for in_module in in_modules for site in in_module]
    return {
        "executions": 100 * sum(runs for runs, is_derived in found if is_derived) / sum(runs for runs, _ in found),
        "branches": 100 * sum(is_derived for _, is_derived in found) / len(found),
    }
