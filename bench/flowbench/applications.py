"""Races the three steps on real applications: guesses alone, the catalogue, and a model of their own."""

import json
import os
import shlex
import shutil
import tempfile
from pathlib import Path

from . import builds, cargo, corpus, inputs, product, speed
from .builds import WITH_CATALOGUE, WITHOUT_CATALOGUE
from .corpus import Program
from .tools import CACHE, run

STEPS = ("guesses", "catalogue", "own")


def project_of(program: Program) -> Path:
    """A copy of the published crate, with its own profile and lock file. One that has none gets ours."""
    project = program.dir / "project"
    if not project.exists():
        shutil.copytree(corpus.crate(program.spec["crate"]), project.with_suffix(".draft"), dirs_exist_ok=True)
        for lock in program.here.glob("Cargo.lock"):
            shutil.copy(lock, project.with_suffix(".draft"))
        project.with_suffix(".draft").rename(project)
    return project


def own_model(program: Program) -> Path:
    """Learns as a user would, from the timed run."""
    model, build = program.dir / "own.toml", f"cargo build --release --locked --bin {program.name}"
    model.unlink(missing_ok=True)
    workload = shlex.join(map(str, program.command(Path("BUILT"))))
    workload = workload.replace("=BUILT", f'="$OLDPWD"/target/release/{program.name}')
    learn = ["learn", "--build", build, "--run", f"mkdir work && cd work && {workload}", "-o", model]
    run(product.command(), *learn, cwd=project_of(program), env=WITH_CATALOGUE)
    return model


def by_cargo(program: Program, step: str, orders: int) -> list[Path]:
    """The binaries are kept for as long as flowodds stays the same."""
    out = program.dir / "speed" / step
    done, built_since = out / f"{orders}.json", 0 if step == "plain" else product.command().stat().st_mtime
    if not done.exists() or done.stat().st_mtime < built_since:
        env = {"plain": None, "guesses": WITHOUT_CATALOGUE}.get(step, WITH_CATALOGUE)
        if step == "own":
            env = WITH_CATALOGUE | {"FLOWODDS_MODEL": str(own_model(program))}
        built, _ = cargo.build_project(project_of(program), [program.name], out, orders, env)
        done.write_text(json.dumps(list(map(str, built[program.name]))))
    return list(map(Path, json.loads(done.read_text())))


def by_clang(program: Program, step: str, orders: int) -> list[Path]:
    variant = {"plain": "O2", "guesses": "flowodds", "own": "learnt"}.get(step, step)
    return builds.build(program, variant, orders, WITHOUT_CATALOGUE if step == "guesses" else WITH_CATALOGUE)


def measure(program: Program, orders: int) -> dict[str, float]:
    """The speed-up of each step, and the code size with the catalogue over that without."""
    inputs.prepare()
    build = by_cargo if program.language == "Rust" else by_clang
    row = speed.compare(program, {step: build(program, step, orders) for step in ("plain", *STEPS)})
    speed_ups = {step: row[f"{step}:speed-up"] for step in STEPS}
    return speed_ups | {"catalogue:size": row["catalogue:size"] / row["guesses:size"]}


def cost(program: Program) -> dict[str, float]:
    """The CPU time of a clean build with the catalogue, over that without. Both run at once on one core."""
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        jobs: list[speed.Job] = []
        for number, options in enumerate((WITHOUT_CATALOGUE, WITH_CATALOGUE)):
            command: list[str | Path] = ["env", *map("=".join, options.items()), product.command()]
            folder = Path(scratch, str(number))
            folder.mkdir()
            if program.language == "Rust":
                command += ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", folder]
                folder = project_of(program)
            else:
                command += ["cc", "-O2", "-w", "-c", *program.modules("raw")]
            jobs.append((command, folder, os.devnull))
        guesses, catalogue = speed.side_by_side(jobs, max(os.sched_getaffinity(0)))
    return {"catalogue:time": catalogue.seconds / guesses.seconds}
