"""Builds flowodds with its hooks for fitting, and gives each program priors that have not seen it."""

import hashlib
import os
from functools import cache
from pathlib import Path

from joblib import Parallel, delayed

from . import evidence, fit, forest, network
from .corpus import STAGES, Program, programs
from .tools import BENCH, CACHE, run

FITTED = BENCH.parent / "src/predict/fitted.bin"
FOLDS = 9


@cache
def built() -> Path:
    """The folder with the command and the plugin. FLOWODDS_BENCH_BUILD names one that is ready."""
    if ready := os.environ.get("FLOWODDS_BENCH_BUILD"):
        return Path(ready)
    target = CACHE / "target"
    run("cargo", "build", "--release", "--locked", "--features=refit", "--target-dir", target, cwd=BENCH.parent)
    return target / "release"


def command() -> Path:
    return built() / "flowodds"


def plugin() -> str:
    return run(command(), "plugin-path").stdout.decode().strip()


@cache
def samples() -> list[evidence.Sample]:
    return [s for program in programs() for stage in STAGES for s in evidence.gather(program, stage, command())]


def refit() -> None:
    FITTED.write_bytes(fit.fitted(samples()))
    print(f"wrote {FITTED.stat().st_size} bytes to {FITTED}")


@cache
def folds() -> dict[str, Path]:
    """For each program, priors fitted to all folds but its own."""
    names = [program.name for program in programs()]
    # Whatever changes the evidence changes the shipped priors too.
    fitting = b"".join(Path(str(module.__file__)).read_bytes() for module in (fit, forest, network))
    inputs = FITTED.read_bytes() + fitting + repr((names, FOLDS)).encode()
    folder = CACHE / f"folds-{hashlib.sha256(inputs).hexdigest()[:8]}"
    files = {name: folder / f"{number % FOLDS}.bin" for number, name in enumerate(names)}
    if missing := [file for file in sorted(set(files.values())) if not file.exists()]:
        folder.mkdir(exist_ok=True)
        everything = samples()
        jobs = (delayed(fit.fitted)([s for s in everything if files[s.program] != file]) for file in missing)
        for file, fitted in zip(missing, Parallel(n_jobs=-1)(jobs), strict=True):
            file.write_bytes(fitted)
    return files


def unseen(program: Program) -> dict[str, str]:
    """The environment in which flowodds has not been trained on a program."""
    is_trained_on = program.here.parent == BENCH / "programs"
    return {"FLOWODDS_FITTED": str(folds()[program.name])} if is_trained_on else {}
