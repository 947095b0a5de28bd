"""Whether the functions that flowodds believes most called are those that the program calls most."""

import json
import math
import re
import tempfile
from pathlib import Path

import tomllib

from . import builds, irtext, product
from .corpus import Program
from .tools import LLVM, run

HOTTEST = 0.1
# What flowodds is told: nothing, the tests and targets of a learnt model, or the true weight of each edge.
GIVEN = ("none", "model", "weights")


def with_unique_statics(text: str, suffix: str) -> str:
    """The linker would rename static namesakes in ways that the counts could not follow."""
    local = re.findall(rf"^define (?:internal|private) .*?@({irtext.NAME})\(", text, re.M)
    renamed = {name: '"' + name.strip('"') + suffix + '"' for name in local}

    def rename(found: re.Match[str]) -> str:
        return f"{found[1]}{renamed[found[2]]}" if found[2] in renamed else found[0]

    # A string constant is matched whole, so that nothing in it is taken for a name.
    return re.sub(rf'\bc"[^"\n]*"|([@$])({irtext.NAME})', rename, text)


def share(calls: dict[str, int], ranking: dict[str, float]) -> float:
    """The percentage of all calls that go to the top of a ranking. Functions that tie share their places."""
    places = math.ceil(HOTTEST * len(ranking))
    least = sorted(ranking.values(), reverse=True)[places - 1]
    above = [calls.get(name, 0) for name, rank in ranking.items() if rank > least]
    tied = [calls.get(name, 0) for name, rank in ranking.items() if rank == least]
    return 100 * (sum(above) + sum(tied) * (places - len(above)) / len(tied)) / sum(calls.values())


def without_calls(model: str) -> str:
    """A model less the counts of its functions, and the threshold that goes with them."""
    rest = re.sub(r"^hot = .*\n|^\[learnt\.calls\].*\n(?:(?!\[).*\n)*", "", model, flags=re.M)
    if "calls" in tomllib.loads(rest)["learnt"]:
        raise SystemExit("cannot take the calls out of the model")
    return rest


def measure(program: Program, given: str, env: dict[str, str]) -> dict[str, float]:
    calls: dict[str, int] = {}
    flags = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, module in enumerate(program.modules("early")):
            # A model knows a function by its name less any suffix of digits.
            suffix = f".{1000000 + number}"
            counted = with_unique_statics(program.profiled(module).read_text(), suffix)
            judged = (
                builds.only_weights(counted) if given == "weights" else with_unique_statics(module.read_text(), suffix)
            )
            (Path(scratch) / module.name).write_text(judged)
            # The copies of an inline function share one count.
            calls |= irtext.entry_counts(counted)
        if given == "model":
            model = Path(scratch) / "model.toml"
            builds.learn(program, model, env)
            model.write_text(without_calls(model.read_text()))
            flags = ["--model", str(model)]
        linked = Path(scratch) / "linked.bc"
        run(LLVM / "llvm-link", *sorted(Path(scratch).glob("*.ll")), "-o", linked)
        run(LLVM / "opt", "-passes=internalize", "-internalize-public-api-list=main", linked, "-o", linked)
        report = json.loads(run(product.command(), "branches", "--json", *flags, linked, env=env).stdout)
    believed = {function["function"]: function["frequency"] for function in report["functions"]}
    perfect = {name: float(calls.get(name, 0)) for name in believed}
    return {"believed": share(calls, believed), "perfect": share(calls, perfect)}
