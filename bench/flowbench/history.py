"""How a model reads, how it ages with the code, and how much of it another run changes."""

import difflib
import json
import math
import re
import shutil
from pathlib import Path

import tomllib

from .corpus import Program, trainings
from .portability import learnt, recorded, stale_heat
from .toolchains import Toolchain

# What stands in a name for something that could not be named: a variable, an argument, a member or a place.
PLACEHOLDER = re.compile(r"\bvar\b|\barg\d|\(\d+ of \d+\)")
# The files of the standard libraries, as a model names them.
STANDARD = re.compile(r"^(core|alloc|std|hashbrown)/|^(bits/)?(stl_\w+|basic_string|vector|predefined_ops)\.(h|tcc)$")

# A test goes the other way if the model gives an edge more than this, and it is taken less often than the rest of one.
CLEARLY = 0.6


def placeholders(model: Path) -> float:
    """The percentage of the claims on the tests of a program's own files that have one."""
    files = tomllib.loads(model.read_text())["learnt"]["files"]
    own = (functions for file, functions in files.items() if not STANDARD.search(file))
    names = [name for functions in own for claims in functions.values() for name in claims if name != "calls"]
    return 100 * sum(bool(PLACEHOLDER.search(name)) for name in names) / len(names)


def wrong_way(model: Path, recording: Path, toolchain: Toolchain) -> float:
    """The percentage of the executions of claimed tests that belongs to tests which go the other way."""
    inputs = [recording / "ir", "--profile", recording / "counts", "--model", model]
    compared = json.loads(toolchain.run(toolchain.flowodds, "compare", *inputs, "--json", "--top=1000000"))
    wrong = sum(
        branch["executions"]
        for branch in compared["wrong"]
        if branch["basis"] == "declared"
        and any(
            p > CLEARLY and seen < 1 - CLEARLY for p, seen in zip(branch["estimate"], branch["observed"], strict=True)
        )
    )
    declared = compared["bases"]["declared"]
    return float(100 * wrong / (declared["executions"] + declared["switch_executions"]))


def changed_lines(model: Path, recording: Path, profiles: list[Path], toolchain: Toolchain) -> float:
    """The percentage of a model's lines that are changed, added or removed when it is learnt again."""
    again = shutil.copyfile(model, recording / "again.toml")
    given = [word for profile in profiles for word in ("--profile", profile)]
    toolchain.run(toolchain.flowodds, "learn", recording / "ir", *given, "-o", again)
    old, new = (file.read_text().splitlines() for file in (model, again))
    edits = difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    changed = sum(max(end - start, last - first) for kind, start, end, first, last in edits if kind != "equal")
    return 100 * changed / len(old)


def counts_of(program: Program, recording: Path, name: str) -> Path:
    """The counts of one more run of a recorded build."""
    if not (recording / name).exists():
        program.execute(recording / "counting", LLVM_PROFILE_FILE=str(recording / name / "%m.profraw"))
    return recording / name


def measure(program: Program, toolchain: Toolchain) -> dict[str, float]:
    recording, model = recorded(program, toolchain), learnt(program, toolchain)
    figures = dict.fromkeys(["stale", "wrong-way", "fresh-wrong-way", "twice", "other-input"], math.nan)
    if program.name in trainings("older"):
        older = learnt(program.varied("older"), toolchain)
        figures["stale"] = stale_heat(older, recording / "ir", toolchain)
        figures["wrong-way"] = wrong_way(older, recording, toolchain)
        figures["fresh-wrong-way"] = wrong_way(model, recording, toolchain)
    twice = [recording / "counts", counts_of(program, recording, "same")]
    figures["twice"] = changed_lines(model, recording, twice, toolchain)
    if program.name in trainings("other"):
        other = counts_of(program.varied("other"), recording, "other")
        figures["other-input"] = changed_lines(model, recording, [other], toolchain)
    return {"lines": len(model.read_text().splitlines()), "placeholders": placeholders(model)} | figures
