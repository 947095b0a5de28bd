"""Learns Redis and PostgreSQL under load, and sets their CPU time beside that of plain and PGO builds."""

import json
import os
import resource
import shutil
import socket
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from . import debian, product
from .tools import BENCH, CACHE, LLVM, run

VARIANTS = ("plain", "model", "pgo")
# PostgreSQL refuses to run as root.
UNPRIVILEGED = [] if os.geteuid() else ["unshare", "--user", "--map-user=65534", "--map-group=65534"]


@dataclass(frozen=True)
class Server:
    name: str
    # Debian's source package, as name=version.
    spec: str
    needs: list[str]
    # Shell commands. The build takes its compiler from $CC.
    build: str
    test: str

    @property
    def home(self) -> Path:
        return CACHE / "servers" / self.name

    @property
    def script(self) -> Path:
        return BENCH / f"servers/{self.name}.sh"

    def copy(self, name: str) -> Path:
        """A new folder with the source."""
        if not (self.home / "source").exists():
            self.home.mkdir(parents=True, exist_ok=True)
            debian.install(["dpkg-dev", "make", *self.needs])
            debian.fetch(self.spec, self.home / "source")
        shutil.rmtree(self.home / name, ignore_errors=True)
        return shutil.copytree(self.home / "source", self.home / name, symlinks=True)

    def compile(self, variant: str, compiler: str, env: dict[str, str] | None = None) -> dict[str, float]:
        folder, start = self.copy(variant), cpu_seconds()
        run("sh", "-ec", self.build, cwd=folder, env=self.environment() | {"CC": compiler} | (env or {}))
        return {f"{variant}-build-s": cpu_seconds() - start}

    def environment(self, launcher: str = "") -> dict[str, str]:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = str(free.getsockname()[1])
        jobs = f"-j{os.cpu_count()}"
        return {"PORT": port, "CLIENTS": str(self.home / "plain"), "LAUNCHER": launcher, "MAKEFLAGS": jobs}

    def plain(self) -> dict[str, float]:
        return self.compile("plain", str(LLVM / "clang"))

    def pgo(self) -> dict[str, float]:
        counts, profile = self.home / "pgo-counts", self.home / "pgo.profdata"
        self.compile("pgo", f"{LLVM}/clang -fprofile-generate={counts}")
        shutil.rmtree(counts, ignore_errors=True)
        for step in ("prepare", "serve"):
            run(*UNPRIVILEGED, self.script, step, cwd=self.home / "pgo", env=self.environment())
        run(LLVM / "llvm-profdata", "merge", counts, "-o", profile)
        return self.compile("pgo", f"{LLVM}/clang -fprofile-use={profile} -Wno-backend-plugin")

    def learn(self) -> dict[str, float]:
        """Its own time and memory are apart from those of the build and the run, which are its children."""
        folder = self.copy("learn")
        workload = " && ".join(" ".join([*UNPRIVILEGED, str(self.script), step]) for step in ("prepare", "serve"))
        command = [str(product.command()), "learn", "--build", self.build, "--run", workload]
        with subprocess.Popen(command, cwd=folder, env=os.environ | self.environment()) as process:
            while process.poll() is None:
                status = Path(f"/proc/{process.pid}/status").read_text()
                if "VmHWM" in status:
                    kilobytes = int(status.split("VmHWM:")[1].split()[0])
                ticks = sum(map(int, Path(f"/proc/{process.pid}/stat").read_text().split()[13:15]))
                time.sleep(0.1)
        if process.returncode:
            raise SystemExit(f"cannot learn {self.name}")
        lines = len((folder / "flowodds.toml").read_text().splitlines())
        return {"learn-s": ticks / os.sysconf("SC_CLK_TCK"), "learn-MB": kilobytes / 1024, "lines": lines}

    def model(self) -> dict[str, float]:
        model = {"FLOWODDS_MODEL": str(self.home / "learn/flowodds.toml")}
        return self.compile("model", f"{product.command()} cc", model)

    def tests(self) -> dict[str, float]:
        run(*UNPRIVILEGED, "sh", "-ec", self.test, cwd=self.home / "model")
        return {}

    def race(self, rounds: int) -> dict[str, float]:
        """All servers share one core, so that what slows one slows all. Their clients have another."""
        clients, servers = min(os.sched_getaffinity(0)), max(os.sched_getaffinity(0))

        def seconds(variant: str, step: str) -> float:
            folder = self.home / variant
            env = self.environment(f"taskset -c {servers} /usr/bin/time -f %U+%S -o seconds")
            run(*UNPRIVILEGED, "taskset", "-c", clients, self.script, step, cwd=folder, env=env)
            return sum(map(float, (folder / "seconds").read_text().split("+"))) if step == "serve" else 0

        times = []
        with ThreadPoolExecutor(len(VARIANTS)) as pool:
            for _ in range(rounds):
                list(pool.map(seconds, VARIANTS, ["prepare"] * len(VARIANTS)))
                times.append(list(pool.map(seconds, VARIANTS, ["serve"] * len(VARIANTS))))
        plain, model, pgo = (statistics.mean(column) for column in zip(*times, strict=True))
        shares = [100 * (a / b - 1) / (a / c - 1) for a, b, c in times]
        gain = {"of-pgo-gain": 100 * (plain / model - 1) / (plain / pgo - 1), "least": min(shares), "most": max(shares)}
        return {"plain-s": plain, "model-s": model, "pgo-s": pgo} | gain


# In Debian's source, these tests fail without flowodds too.
BROKEN_IN_REDIS = (
    "RESTORE fail with invalid payload size",
    "corrupt payload: stream - duplicated consumer PEL entry",
    "Fullsync should not free scripting engine on a replica while a script is running",
    "Fullsync should not free scripting engine on a replica while a function is running",
)
SERVERS = {
    "redis": Server(
        "redis",
        "redis=5:7.0.15-1~deb12u10",
        ["pkg-config", "libjemalloc-dev", "liblua5.1-0-dev", "liblzf-dev", "tcl", "procps"],
        'make CC="$CC" USE_SYSTEM_JEMALLOC=yes USE_SYSTEMD=no',
        "./runtest --clients 8 " + " ".join(f"--skiptest '{name}'" for name in BROKEN_IN_REDIS),
    ),
    "postgresql": Server(
        "postgresql",
        "postgresql-15=15.18-0+deb12u1",
        ["bison", "flex"],
        './configure --prefix="$PWD/installed" --without-readline --without-zlib && make && make install',
        "make check",
    ),
}
STEPS = ("plain", "pgo", "learn", "model", "tests")


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(server: Server, again: list[str], rounds: int) -> dict[str, float]:
    """Each step's figures are kept, and it is left out next time unless it is among `again`."""
    row: dict[str, float] = {}
    for step in STEPS:
        kept = server.home / f"{step}.json"
        if step in again or not kept.exists():
            kept.write_text(json.dumps(getattr(server, step)()))
        row |= json.loads(kept.read_text())
    return row | server.race(rounds)
