"""Checks that the programs of features.py build and print the same with and without flowodds.

Each is built with no model, with a learnt one, and with a scrambled one.
Usage: differential.py FIRST_SEED COUNT, with flowodds and clang on the PATH.
"""

import os
import platform
import re
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import features
from features import LIBRARY, MISSING, NATIVE, OTHER

OUTCOMES = ["same", "refused by clang", "wrong"]
LTO = [[], ["-flto"], [], ["-flto=thin"]]


class Build:
    """A program with flags that are chosen at random."""

    def __init__(self, random: Random, folder: Path, lto: list[str]) -> None:
        chosen = features.PORTABLE + (features.OF_X86 if platform.machine() == "x86_64" else [])
        self.folder, self.sources = (
            folder,
            features.program(random, random.sample(chosen, len(chosen))),
        )
        for name, code in self.sources.items():
            (folder / name).write_text(code)
        self.level = random.choice(["-O2", "-O2", "-O2", "-O3", "-O1"])
        self.lto = lto
        self.sections = random.choice([[], ["-ffunction-sections"]])

    def run(self, *command: str, **env: str) -> str:
        env = os.environ | env
        done = subprocess.run(
            command, cwd=self.folder, env=env, capture_output=True, text=True, timeout=300
        )
        if done.returncode:
            raise ChildProcessError(
                f"{' '.join(command)} gave {done.returncode}\n{done.stderr[-2000:]}"
            )
        return done.stdout

    def output(self, compiler: list[str], *extra: str, **env: str) -> str:
        flags = [self.level, *self.sections, "-w"]
        if not (self.folder / "other.o").exists():
            self.run("clang", *flags, "-c", OTHER, NATIVE)
        self.run(*compiler, *flags, "-fPIC", "-shared", LIBRARY, "-o", "libshared.so", **env)
        self.run(*compiler, *flags, *self.lto, "-c", "main.c", "classes.cpp", **env)
        objects = [
            "native.o",
            "other.o",
            "main.o",
            "classes.o",
            "./libshared.so",
            "-lstdc++",
            *extra,
        ]
        self.run(*compiler, *flags, *self.lto, "-fuse-ld=lld", "-Wl,--gc-sections", *objects, **env)
        return self.run("./a.out")


def scrambled(random: Random, learnt: str, sources: str) -> str:
    """A model whose shares and counts are arbitrary, and whose targets are any that have the right type."""
    model = re.sub(r"^hot = .*", f"hot = {random.choice([1, 1, 1000])}", learnt, flags=re.M)
    model = re.sub(
        r'(?<== ")[\d.]+%', lambda _: random.choice(["0%", "100%", "0.5%", "50%"]), model
    )
    counts = r'(?:(?<== ")|(?<=% of ))[\d.]+[kMGT]?(?=")'
    model = re.sub(counts, lambda _: random.choice(["1", "5M", "1T"]), model)
    targets = re.findall(r"unsigned (\w+_(?:dead|crc|small|plain))\(", sources)
    for caller in dict.fromkeys(re.findall(r"unsigned (\w+)_apply\(unsigned \(", sources)):
        named = dict.fromkeys(target for target in targets if target.startswith(caller))
        shares = ", ".join(f'{target} = "{99 // len(named)}%"' for target in named)
        model += f'[targets.{caller}_apply]\n"arg0()" = {{ {shares} }}\n'
    return model


def outcome(seed: int) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        random, folder, ours = Random(seed), Path(scratch), ["flowodds", "cc"]
        build = Build(random, folder, LTO[seed % len(LTO)])
        try:
            expected = build.output(["clang"])
        except ChildProcessError:
            return "refused by clang"

        def check(what: str, **env: str) -> None:
            if (printed := build.output(ours, **env)) != expected:
                raise ChildProcessError(f"with {what} it prints\n{printed}in place of\n{expected}")

        try:
            check("no model")
            build.run("clang", "-c", MISSING)
            build.output(
                ours,
                "missing.o",
                FLOWODDS_KEEP_IR=f"{folder}/ir",
                FLOWODDS_COUNT=f"{folder}/counts",
            )
            build.run("flowodds", "learn", "ir", "--profile", "counts", "-o", "learnt.toml")
            check("a learnt model", FLOWODDS_MODEL="learnt.toml")
            model = scrambled(
                random, (folder / "learnt.toml").read_text(), "".join(build.sources.values())
            )
            (folder / "scrambled.toml").write_text(model)
            # The plugin would only warn of a model that it cannot read, and go on without it.
            build.run(
                "flowodds", "check", "ir", "--model", "scrambled.toml", "--fail-above", "100%"
            )
            check("a scrambled model", FLOWODDS_MODEL="scrambled.toml")
        except ChildProcessError as problem:
            print(f"seed {seed}, {build.level} {' '.join(build.lto)}: {problem}", flush=True)
            return "wrong"
        return "same"


def main() -> None:
    first, count = int(sys.argv[1]), int(sys.argv[2])
    resource.setrlimit(
        resource.RLIMIT_STACK, (features.STACK_BYTES, resource.getrlimit(resource.RLIMIT_STACK)[1])
    )
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        counts = Counter(pool.map(outcome, range(first, first + count)))
    print(", ".join(f"{counts[kind]} {kind}" for kind in OUTCOMES))
    sys.exit(counts["wrong"] > 0)


if __name__ == "__main__":
    main()
