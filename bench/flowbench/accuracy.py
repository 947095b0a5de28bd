"""Scores what LLVM believes about each branch against what the program really did."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from . import irtext
from .corpus import Program
from .tools import LLVM, each, run

Site = tuple[bool, list[int], list[float]]

COLUMNS = ("miss", "floor", "error", "site-error", "switch-error", "sure-wrong")


def sites(module: Path, truth: irtext.Weights) -> Iterator[Site]:
    """(is_switch, true counts, believed probabilities) of each branch that ran, by distinct target."""
    done = run(LLVM / "opt", "-passes=function(instnamer,print<branch-prob>)", "-S", module)
    believed = irtext.beliefs(done.stderr.decode(errors="replace"))
    branches = irtext.branches(done.stdout.decode(errors="replace"))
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
                yield is_switch, list(taken.values()), [believed[function][block][t] for t in taken]


def score(found: Iterable[Site]) -> dict[str, float]:
    sums: defaultdict[str, float] = defaultdict(float)
    for is_switch, counts, believed in found:
        runs = sum(counts)
        distance = sum(abs(c / runs - p) for c, p in zip(counts, believed, strict=True)) / 2
        sums["worst"] = max(sums["worst"], distance)
        if is_switch:
            sums["switch runs"] += runs
            sums["switch-error"] += runs * distance**2
            continue
        lean = believed[0] - believed[1]
        against = runs / 2 if abs(lean) < 1e-6 else counts[lean > 0]
        sums["runs"] += runs
        sums["sites"] += 1
        sums["miss"] += against
        sums["floor"] += min(counts)
        sums["error"] += runs * distance**2
        sums["site-error"] += distance**2
        sums["sure-wrong"] += runs if max(believed) >= 0.99 and against > runs / 10 else 0
    over = {"site-error": "sites", "switch-error": "switch runs"}
    means = {c: sums[c] / (sums[over.get(c, "runs")] or 1) for c in COLUMNS}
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
    modules, truth = program.modules(stage), without_copies(program.truth(stage))
    with tempfile.TemporaryDirectory() as scratch:

        def one(module: Path) -> list[Site]:
            judged = module
            if flowodds:
                judged = Path(scratch) / f"{module.stem}.bc"
                run(flowodds, "annotate", "--all", module, "-o", judged, env=env)
            return list(sites(judged, truth[module.name]))

        return score(site for found in each(one, modules) for site in found)
