"""The ways to build a program with clang -O2: plain, with flags, with a profile and with the plugin."""

import json
import math
import re
import shlex
import shutil
import tempfile
import time
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from . import product
from .corpus import Program
from .tools import LLVM, each, run

# As many link orders as `flowodds try` times.
ORDERS = 12

# The length of a run that chooses options.
LEAST_SECONDS = 0.3

# Without the folder in their names, static functions match the profile of another release.
PORTABLE_NAMES = ["-mllvm", "-static-func-full-module-prefix=false"]

# The figures for guesses and for a program's own model are without the catalogue.
WITH_CATALOGUE = {"FLOWODDS_OPTIONS": ""}
WITHOUT_CATALOGUE = {"FLOWODDS_OPTIONS": "no-catalogue"}

FLAGS = {
    "O2": [],
    "same": [],
    "O3": ["-O3"],
    "inline": ["-mllvm", "-inline-threshold=1000"],
    # The simplest thing that a user could do instead.
    "flags": ["-falign-loops=32", "-mllvm", "-inlinehint-threshold=600"],
}
ORACLES = ["true-early", "true-late", "true-counts"]
# pgo is -fprofile-use, filled the same with fill-profile, and learnt a model from counters of its own.
# They are trained on the timed run, on an older release, or on another workload.
TRAINED = [way + training for way in ("pgo", "filled", "learnt") for training in ("", "-older", "-other")]
# cold is learnt with --cold, and tuned with try --tune.
VARIANTS = ["flowodds", "catalogue", *FLAGS, *ORACLES, *TRAINED, "cold", "tuned-other"]


@dataclass
class Recipe:
    flags: list[str]
    env: dict[str, str] = field(default_factory=dict)
    # In place of the front end's output.
    modules: list[Path] | None = None


def only_weights(text: str) -> str:
    """Profiled IR less its entry counts and summary: what a perfect static estimate could write."""
    text = re.sub(r"^(define .*?) !prof !\d+", r"\1", text, flags=re.M)
    text = re.sub(r"^(attributes .*?) hot\b", r"\1", text, flags=re.M)
    return text.replace('!"ProfileSummary"', '!"NoSummary"')


def compile_all(program: Program, recipe: Recipe, out: Path) -> list[Path]:
    def compile_one(module: Path) -> Path:
        compiled = out / f"{module.stem}.o"
        flags = ["-O2", "-w", "-ffunction-sections", *recipe.flags]
        run(LLVM / "clang", *flags, "-c", module, "-o", compiled, env=recipe.env)
        return compiled

    return each(compile_one, recipe.modules or program.modules("raw"))


def profile(program: Program, training: str) -> Path:
    """The counts of a run of a build with -fprofile-generate."""
    out = program.dir / "speed/counting"
    counting, merged = out / "program", out / f"run-{training}.profdata"
    if not counting.exists():
        out.mkdir(parents=True, exist_ok=True)
        objects = compile_all(program, Recipe(["-fprofile-generate", *PORTABLE_NAMES]), out)
        program.link(objects, counting, "-fprofile-generate")
    if not merged.exists():
        raw = out / f"run-{training}"
        program.execute(counting, LLVM_PROFILE_FILE=str(raw / "%m.profraw"))
        run(LLVM / "llvm-profdata", "merge", *raw.glob("*.profraw"), "-o", merged)
    return merged


def with_counters(program: Program, out: Path) -> Path:
    """A binary whose modules the plugin has kept in out/ir, and which counts into out/counts."""
    recording = {"FLOWODDS_KEEP_IR": str(out / "ir"), "FLOWODDS_COUNT": str(out / "counts")}
    program.link(compile_all(program, Recipe([f"-fpass-plugin={product.plugin()}"], recording), out), out / "program")
    return out / "program"


def learn(program: Program, model: Path, env: dict[str, str], *flags: str) -> None:
    """Learns as `flowodds learn --build` does."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        program.execute(with_counters(program, out))
        run(product.command(), "learn", out / "ir", "--profile", out / "counts", "-o", model, *flags, env=env)


def tuned_options(program: Program) -> str:
    """What `flowodds try --tune` chooses for a program in C, which it builds from source."""
    build = shlex.join(["cc", "-O2", "-w", *program.words("flags"), *map(str, program.sources()), "-lm", "-o", "app"])
    # Some of the other workloads are too short to time.
    start = time.monotonic()
    program.execute(program.dir / "speed/O2/order0")
    repeats = math.ceil(LEAST_SECONDS / (time.monotonic() - start))
    workload = f"for run in $(seq {repeats}); do {shlex.join(['./app', *program.words('run')])}; done"
    trial = ["--build", build, "--run", workload, "--orders", "8", "--seconds", "3", "--json"]
    with tempfile.TemporaryDirectory() as scratch:
        said = run(product.command(), "try", *trial, "--learn", "model.toml", "--tune", cwd=Path(scratch))
    return str(json.loads(said.stdout)["tuning"]["chosen"] or "")


def recipe(program: Program, variant: str, out: Path, env: dict[str, str]) -> Recipe:
    if variant in FLAGS:
        return Recipe(FLAGS[variant])
    if variant in ORACLES:
        stage = "late" if variant == "true-late" else "early"
        for module in program.modules(stage):
            profiled = program.profiled(module).read_text()
            (out / module.name).write_text(profiled if variant == "true-counts" else only_weights(profiled))
        return Recipe(["-Xclang", "-disable-llvm-passes"] if stage == "late" else [], {}, sorted(out.glob("*.ll")))
    if variant == "catalogue":
        return Recipe([f"-fpass-plugin={product.plugin()}"], env | WITH_CATALOGUE)
    way, _, training = variant.partition("-")
    trained = program.varied(training) if training else program
    flags = [] if way == "pgo" else [f"-fpass-plugin={product.plugin()}"]
    if way in ("learnt", "cold", "tuned"):
        if way == "tuned":
            (out / "model.toml").write_text(f'options = "{tuned_options(trained)}"\n')
        learn(trained, out / "model.toml", env, *(["--cold"] if way == "cold" else []))
        env = env | {"FLOWODDS_MODEL": str(out / "model.toml")}
    elif way != "flowodds":
        flags += [f"-fprofile-use={profile(trained, training)}", *PORTABLE_NAMES]
        env = env | {"FLOWODDS_OPTIONS": "fill-profile no-catalogue"}
    return Recipe(flags, env)


def link_orders(out: Path, orders: int) -> dict[Path, int]:
    """The binaries of the build in a folder, each with the seed of its link order.

    Where code happens to land moves run time by several percent, so several orders are timed. As in `flowodds try`,
    no two builds share one, or equal builds would hide what placement does.
    """
    names = (f"order{order}" for order in range(orders))
    return {out / name: 1 + zlib.crc32(f"{out.name}/{name}".encode()) // 2 for name in names}


def build(program: Program, variant: str, orders: int, env: dict[str, str]) -> list[Path]:
    """The variant's binaries, one a link order. Those without the plugin are built only once."""
    out = program.dir / "speed" / variant
    binaries = link_orders(out, orders)
    if variant.startswith(("flowodds", "catalogue", "filled", "learnt", "cold", "tuned")) or not all(
        map(Path.exists, binaries)
    ):
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir(parents=True)
        objects = compile_all(program, recipe(program, variant, out, env), out)
        for binary, seed in binaries.items():
            program.link(objects, binary, "-fuse-ld=lld", f"-Wl,--shuffle-sections=.text.*={seed}")
    return list(binaries)
