"""Scores what LLVM believes about each branch against what the program really did."""

import math
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from . import irtext
from .corpus import Program
from .tools import LLVM, each, run

# The kind of test, and the true count and the believed probability of each distinct target.
Site = tuple[str, list[int], list[float]]

# What each figure is a mean over.
COLUMNS = {
    "miss": "branch runs",
    "floor": "branch runs",
    "error": "branch runs",
    "site-error": "sites",
    "switch-error": "switch runs",
    "sure-wrong": "branch runs",
    "select-miss": "select runs",
    "select-error": "select runs",
}


def sites(module: Path, truth: irtext.Weights, of_selects: irtext.Weights) -> Iterator[Site]:
    """Those that ran."""
    done = run(LLVM / "opt", "-passes=function(instnamer,print<branch-prob>)", "-S", module)
    believed, text = irtext.beliefs(done.stderr.decode(errors="replace")), done.stdout.decode(errors="replace")
    branches, selects = irtext.branches(text), irtext.select_weights(text)
    for function, counts in truth.items():
        if not any(counts) or function not in believed:  # never ran, or optnone
            continue
        if len(branches[function]) != len(counts):
            raise SystemExit(f"{module}: the branches of {function} are not those of the input")
        for (block, is_switch, targets, _), edges in zip(branches[function], counts, strict=True):
            taken: Counter[str] = Counter()
            for target, count in zip(targets, edges or (), strict=False):
                taken[target] += count
            if len(taken) > 1 and taken.total():
                kind = "switch" if is_switch else "branch"
                yield kind, list(taken.values()), [believed[function][block][t] for t in taken]
    for function, counts in of_selects.items():
        for edges, weights in zip(counts, selects[function], strict=True):
            if edges and any(edges):
                yield "select", edges, [weight / sum(weights) for weight in weights] if weights else [0.5, 0.5]


def score(found: Iterable[Site]) -> dict[str, float]:
    sums: defaultdict[str, float] = defaultdict(float)
    for kind, counts, believed in found:
        runs = sum(counts)
        distance = sum(abs(c / runs - p) for c, p in zip(counts, believed, strict=True)) / 2
        lean = believed[0] - believed[1]
        against = runs / 2 if abs(lean) < 1e-6 else counts[lean > 0]
        prefix = "" if kind == "branch" else f"{kind}-"
        sums[f"{kind} runs"] += runs
        sums[f"{prefix}error"] += runs * distance**2
        sums[f"{prefix}miss"] += against
        if kind != "select":
            sums["worst"] = max(sums["worst"], distance)
        if kind == "branch":
            sums["sites"] += 1
            sums["floor"] += min(counts)
            sums["site-error"] += distance**2
            sums["sure-wrong"] += runs if max(believed) >= 0.99 and against > runs / 10 else 0
    means = {c: sums[c] / sums[over] if sums[over] else math.nan for c, over in COLUMNS.items()}
    shares = {c: 100 * (mean**0.5 if c.endswith("error") else mean) for c, mean in means.items()}
    return shares | {"worst": 100 * sums["worst"], "sites": sums["sites"]}


def without_copies(truth: dict[str, irtext.Weights]) -> dict[str, irtext.Weights]:
    """An inline C++ function shares its counters among the modules that hold it; it is scored once."""
    seen = set()
    for functions in truth.values():
        for name, counts in list(functions.items()):
            if (name, repr(counts)) in seen:
                del functions[name]
            seen.add((name, repr(counts)))
    return truth


def measure(
    program: Program, stage: str, flowodds: Path | None = None, env: dict[str, str] | None = None
) -> dict[str, float]:
    """Without flowodds, LLVM's own guesses are scored."""
    truths = [without_copies(truth) for truth in (program.truth(stage), program.select_truth(stage))]
    modules = [m for m in program.modules(stage) if any(any(map(any, truth[m.name].values())) for truth in truths)]
    with tempfile.TemporaryDirectory() as scratch:

        def one(module: Path) -> list[Site]:
            judged = module
            if flowodds:
                judged = Path(scratch) / f"{module.stem}.bc"
                run(flowodds, "annotate", "--all", module, "-o", judged, env=env)
            return list(sites(judged, *(truth[module.name] for truth in truths)))

        return score(site for found in each(one, modules) for site in found)
