"""Builds flowodds with its hooks for fitting."""

import os
from functools import cache
from pathlib import Path

from .tools import BENCH, CACHE, run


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
