"""Builds each program several ways with clang -O2 and times the builds and the binaries."""

import os
import random
import re
import shutil
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .corpus import Program
from .tools import LLVM, each, run

Job = tuple[list[str | Path], Path | None, str | Path]

# name -> extra clang flags. build() gives true-* and pgo their profile.
RIVALS: dict[str, list[str]] = {
    "same": [],
    "O3": ["-O3"],
    "inline": ["-mllvm", "-inline-threshold=1000"],
    # The simplest thing that a user could do instead.
    "flags": ["-falign-loops=32", "-mllvm", "-inlinehint-threshold=600"],
    "true-early": [],
    "true-late": [],
    "true-counts": [],
    "pgo": [],
}


@dataclass
class Usage:
    seconds: float
    megabytes: float


def side_by_side(jobs: list[Job], core: int, env: dict[str, str] | None = None) -> list[Usage]:
    """Runs each (command, folder, stdout) at once on one core and returns their CPU time and peak memory.

    The kernel then interleaves them every few milliseconds, so a noisy neighbour slows all alike.
    """
    running, usages = {}, []
    with tempfile.TemporaryDirectory() as peaks:
        for index in random.sample(range(len(jobs)), len(jobs)):
            command, folder, output = jobs[index]
            # The peak of a child of ours would be at least this process's own.
            watched = ["taskset", "-c", str(core), "/usr/bin/time", "-f", "%M", "-o", f"{peaks}/{index}", *command]
            with open(output, "wb") as stdout:
                running[index] = subprocess.Popen(watched, cwd=folder, stdout=stdout, env=os.environ | (env or {}))
        for index, (command, _, _) in enumerate(jobs):
            _, running[index].returncode, usage = os.wait4(running[index].pid, 0)
            if running[index].returncode:
                raise SystemExit(f"failed: {' '.join(map(str, command))}")
            usages.append(Usage(usage.ru_utime + usage.ru_stime, int(Path(peaks, str(index)).read_text()) / 1024))
    return usages


def only_weights(text: str) -> str:
    """Profiled IR less its entry counts and summary: what a perfect static estimate could write."""
    text = re.sub(r"^(define .*?) !prof !\d+", r"\1", text, flags=re.M)
    text = re.sub(r"^(attributes .*?) hot\b", r"\1", text, flags=re.M)
    return text.replace('!"ProfileSummary"', '!"NoSummary"')


def build(program: Program, variant: str, flags: list[str], env: dict[str, str]) -> list[Path]:
    """Returns the variant's binaries, one a link order."""
    out = program.dir / "speed" / variant
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    modules = program.modules("raw")
    if variant == "pgo":
        counting = build(program, "pgo-train", ["-fprofile-generate"], env)[0]
        program.execute(counting, LLVM_PROFILE_FILE=str(out / "%m.profraw"))
        run(LLVM / "llvm-profdata", "merge", *out.glob("*.profraw"), "-o", out / "all.profdata")
        flags = [f"-fprofile-use={out}/all.profdata"]
    elif variant.startswith("true-"):
        stage = "late" if variant == "true-late" else "early"
        for module in program.modules(stage):
            profiled = (module.parent / "profiled" / module.name).read_text()
            (out / module.name).write_text(profiled if variant == "true-counts" else only_weights(profiled))
        modules = sorted(out.glob("*.ll"))
        flags = ["-Xclang", "-disable-llvm-passes"] if stage == "late" else []
    objects = [out / f"{m.stem}.o" for m in modules]

    def compile_one(pair: tuple[Path, Path]) -> None:
        run(LLVM / "clang", "-O2", "-w", "-ffunction-sections", *flags, "-c", pair[0], "-o", pair[1], env=env)

    each(compile_one, zip(modules, objects, strict=True))
    # Where code happens to land moves run time by several percent, so several layouts are timed.
    binaries = [out / f"layout{seed}" for seed in range(1, 5)]
    for seed, binary in enumerate(binaries, 1):
        runtime = [f for f in flags if f == "-fprofile-generate"]
        program.link(objects, binary, "-fuse-ld=lld", f"-Wl,--shuffle-sections=.text.*={seed}", *runtime)
    return binaries


def race(program: Program, binaries: tuple[Path, ...]) -> list[float]:
    jobs: list[Job] = [(program.command(b), b.parent, b.with_suffix(".out")) for b in binaries]
    usages = side_by_side(jobs, max(os.sched_getaffinity(0)))
    for _, _, output in jobs:
        if Path(output).read_bytes() != (program.dir / "expected").read_bytes():
            raise SystemExit(f"{output}: differs from the plain build's output")
    return [usage.seconds for usage in usages]


def measure(program: Program, variants: dict[str, list[str]], rounds: int, env: dict[str, str]) -> dict[str, float]:
    """Each variant's speed-up and code size, over plain -O2."""
    program.prepare("early")
    plain: dict[str, list[str]] = {"O2": []}
    built = {name: build(program, name, flags, env) for name, flags in (plain | variants).items()}
    races = [race(program, layout) for _ in range(rounds) for layout in zip(*built.values(), strict=True)]

    def size(name: str) -> int:
        return int(run(LLVM / "llvm-size", built[name][0]).stdout.split()[6])

    row = {}
    for index, name in enumerate(variants, 1):
        row[f"{name}:speed-up"] = statistics.geometric_mean(times[0] / times[index] for times in races)
        row[f"{name}:size"] = size(name) / size("O2")
    return row


def cost(program: Program, flags: list[str], env: dict[str, str]) -> dict[str, float]:
    """The compiler's CPU time and peak memory with the flags, over plain -O2."""

    def both(module: Path) -> list[Usage]:
        compile_: list[str | Path] = [LLVM / "clang", "-O2", "-w", "-c", module, "-o", "-"]
        jobs: list[Job] = [([*compile_, *extra], None, os.devnull) for extra in ([], flags)]
        return side_by_side(jobs, max(os.sched_getaffinity(0)), env)

    plain, tried = zip(*map(both, program.modules("raw")), strict=True)
    return {
        "time": sum(u.seconds for u in tried) / sum(u.seconds for u in plain),
        "memory": max(u.megabytes for u in tried) / max(u.megabytes for u in plain),
    }
