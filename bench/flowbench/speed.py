"""Times the builds of a program, and their binaries."""

import os
import random
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .builds import build
from .corpus import Program
from .tools import LLVM, run

Job = tuple[list[str | Path], Path | None, str | Path]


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
            # The peak of a child of ours would be at least that of this process.
            watched = ["taskset", "-c", str(core), "/usr/bin/time", "-f", "%M", "-o", f"{peaks}/{index}", *command]
            with open(output, "wb") as stdout:
                running[index] = subprocess.Popen(watched, cwd=folder, stdout=stdout, env=os.environ | (env or {}))
        for index, (command, _, _) in enumerate(jobs):
            _, running[index].returncode, usage = os.wait4(running[index].pid, 0)
            if running[index].returncode:
                raise SystemExit(f"failed: {' '.join(map(str, command))}")
            usages.append(Usage(usage.ru_utime + usage.ru_stime, int(Path(peaks, str(index)).read_text()) / 1024))
    return usages


def race(program: Program, binaries: tuple[Path, ...]) -> list[float]:
    """The CPU time of each binary. As in `flowodds try`, all run by equally long paths, which move the stack alike."""
    with tempfile.TemporaryDirectory() as scratch:
        jobs: list[Job] = []
        for number, binary in enumerate(binaries):
            folder = Path(scratch, f"{number:02}")
            folder.mkdir()
            folder.with_suffix(".run").symlink_to(binary)
            jobs.append((program.command(folder.with_suffix(".run")), folder, folder.with_suffix(".out")))
        usages = side_by_side(jobs, max(os.sched_getaffinity(0)))
        for binary, (_, _, output) in zip(binaries, jobs, strict=True):
            if Path(output).read_bytes() != (program.dir / "expected").read_bytes():
                raise SystemExit(f"{binary}: its output differs from the plain build's")
    return [usage.seconds for usage in usages]


def compare(program: Program, built: dict[str, list[Path]]) -> dict[str, float]:
    """The speed-up and code size of each build, over the first."""
    if not (expected := program.dir / "expected").exists():
        expected.write_bytes(program.execute(next(iter(built.values()))[0]))
    races = [race(program, order) for order in zip(*built.values(), strict=True)]
    sizes = [int(run(LLVM / "llvm-size", binaries[0]).stdout.split()[6]) for binaries in built.values()]
    row = {}
    for index, name in list(enumerate(built))[1:]:
        row[f"{name}:speed-up"] = statistics.geometric_mean(times[0] / times[index] for times in races)
        row[f"{name}:size"] = sizes[index] / sizes[0]
        if (model := built[name][0].with_name("model.toml")).exists():
            row[f"{name}:lines"] = len(model.read_text().splitlines())
    return row


def measure(program: Program, variants: list[str], orders: int, env: dict[str, str]) -> dict[str, float]:
    return compare(program, {name: build(program, name, orders, env) for name in ["O2", *variants]})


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
