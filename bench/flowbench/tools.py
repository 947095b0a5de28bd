"""Where LLVM and the cache are, and how commands are run."""

import os
import shutil
import subprocess
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

if not shutil.which("llvm-config-22"):
    raise SystemExit("needs the Debian packages llvm-22 clang-22 libclang-rt-22-dev lld-22")
LLVM = Path(subprocess.check_output(["llvm-config-22", "--bindir"], text=True).strip())
CACHE = Path(os.environ.get("FLOWODDS_BENCH_CACHE", Path.home() / ".cache/flowodds-bench")).resolve()
BENCH = Path(__file__).resolve().parent.parent

Item = TypeVar("Item")
Result = TypeVar("Result")


def run(
    *command: object, cwd: Path | None = None, env: dict[str, str] | None = None
) -> subprocess.CompletedProcess[bytes]:
    """env is added to the environment."""
    words = [str(word) for word in command]
    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, cwd=cwd, env=os.environ | (env or {}))
    if done.returncode:
        tail = done.stderr.decode(errors="replace")[-3000:]
        raise SystemExit(f"failed ({done.returncode}): {' '.join(words)[:600]}\n{tail}")
    return done


def each(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(function, items))
