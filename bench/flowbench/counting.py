"""What the counters cost a run, beside those of -fprofile-generate."""

import resource
import tempfile
from pathlib import Path

from .builds import Recipe, build, compile_all, profile, with_counters
from .corpus import Program
from .tools import each


def seconds(program: Program, binary: Path, counts: Path, at_once: int) -> float:
    """The CPU time of one run. Runs at once share flowodds's counters, as threads do."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    each(lambda _: program.execute(binary, LLVM_PROFILE_FILE=str(counts / "%m.profraw")), range(at_once))
    return (resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before) / at_once


def measure(program: Program) -> dict[str, float]:
    (plain,) = build(program, "O2", 1, {})
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        ours = with_counters(program, out)
        atomic = compile_all(program, Recipe(["-fprofile-generate", "-fprofile-update=atomic"]), out)
        program.link(atomic, out / "atomic", "-fprofile-generate")
        runs = {
            "profile-generate": (profile(program, "").with_name("program"), 1),
            "atomic": (out / "atomic", 1),
            "flowodds": (ours, 1),
            "two-at-once": (ours, 2),
        }
        base = min(seconds(program, plain, out, 1) for _ in range(3))
        return {name: seconds(program, binary, out / f"{name}-counts", n) / base for name, (binary, n) in runs.items()}
