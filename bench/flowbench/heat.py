"""Whether the functions that flowodds believes most called are those that the program calls most."""

import json
import math
import re
import tempfile
from pathlib import Path

from . import irtext
from .corpus import Program
from .tools import LLVM, run

HOTTEST = 0.1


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


def measure(program: Program, flowodds: Path, env: dict[str, str]) -> dict[str, float]:
    calls: dict[str, int] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for number, module in enumerate(program.modules("early")):
            suffix = f".in{number}"
            (Path(scratch) / module.name).write_text(with_unique_statics(module.read_text(), suffix))
            counted = with_unique_statics(program.profiled(module).read_text(), suffix)
            # The copies of an inline function share one count.
            calls |= irtext.entry_counts(counted)
        linked = Path(scratch) / "linked.bc"
        run(LLVM / "llvm-link", *sorted(Path(scratch).glob("*.ll")), "-o", linked)
        run(LLVM / "opt", "-passes=internalize", "-internalize-public-api-list=main", linked, "-o", linked)
        report = json.loads(run(flowodds, "branches", "--json", linked, env=env).stdout)
    believed = {function["function"]: function["frequency"] for function in report["functions"]}
    perfect = {name: float(calls.get(name, 0)) for name in believed}
    return {"believed": share(calls, believed), "perfect": share(calls, perfect)}
