"""A build of flowodds for each LLVM, installed and used as a user would."""

import os
import shlex
import shutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .corpus import Program
from .tools import BENCH, each, run

ALL_LLVMS = (18, 19, 20, 21, 22, 23)
SCRIPTS = BENCH.parent / "scripts"
# It is in the checkout, since the Debian that has LLVM 23 sees that under the same path.
WORK = BENCH.parent / "target/portability"

# The Rust programs have edition 2024, which no rustc on LLVM 18 knows, and no rustc has 23 here.
LLVMS_OF_RUST = (19, 20, 21, 22)

# Nothing here is timed, so the builds are made in haste.
HASTY = {
    "CARGO_PROFILE_RELEASE_OPT_LEVEL": "1",
    "CARGO_PROFILE_RELEASE_LTO": "off",
    "CARGO_PROFILE_RELEASE_CODEGEN_UNITS": "16",
    "CARGO_PROFILE_RELEASE_INCREMENTAL": "true",
}


@dataclass(frozen=True)
class Toolchain:
    major: int
    flowodds: Path

    def run(self, *command: object, cwd: Path = WORK, env: dict[str, str] | None = None) -> bytes:
        """Runs a command where this LLVM is, and returns what it prints."""
        place = [SCRIPTS / "test-llvm23"] if self.major == 23 else []
        settings = (f"{name}={value}" for name, value in (env or {}).items())
        return run(*place, "env", f"--chdir={cwd}", *settings, *command).stdout

    def builds(self, program: Program) -> bool:
        return program.language != "Rust" or self.major in LLVMS_OF_RUST

    def build(self, program: Program, out: Path, flags: list[str], env: dict[str, str]) -> Path:
        """Builds from source, and returns the binary. The flags are for clang."""
        out.mkdir(parents=True)
        if program.language == "Rust":
            shutil.copytree(program.here, out / "project", copy_function=shutil.copyfile)
            env = env | {"PATH": self.path_with_rust(), "CARGO_TARGET_DIR": str(out)}
            program.pin(out / "project")
            self.run(self.flowodds, "cargo", "build", "--release", "--locked", cwd=out / "project", env=env)
            return out / "release/driver"
        objects = {out / f"{number}.o": source for number, source in enumerate(program.sources())}
        start = [self.flowodds, "cc", "-w", *flags, *program.words("flags"), "-c"]
        commands = [shlex.join(map(str, [*start, source, "-o", compiled])) for compiled, source in objects.items()]
        jobs = os.cpu_count() or 1
        each(lambda job: self.run("sh", "-ec", "\n".join(commands[job::jobs]), env=env), range(jobs))
        self.run(self.flowodds, "c++", *flags, *objects, "-lm", "-lpthread", "-ldl", "-o", out / "driver", env=env)
        return out / "driver"

    def path_with_rust(self) -> str:
        script = f'source {shlex.quote(str(SCRIPTS))}/setup && fetch_rust && echo "${{rust_bin:+$rust_bin:}}$PATH"'
        return self.run("bash", "-c", script, env={"FLOWODDS_LLVM": str(self.major)}).decode().strip()


@cache
def installed(major: int) -> Toolchain:
    toolchain = Toolchain(major, WORK / f"llvm{major}/bin/flowodds")
    WORK.mkdir(parents=True, exist_ok=True)
    target = WORK / ("target-llvm23" if major == 23 else "target")
    places = {"CARGO_INSTALL_ROOT": str(toolchain.flowodds.parent.parent), "CARGO_TARGET_DIR": str(target)}
    toolchain.run(SCRIPTS / "install", major, env=HASTY | places)
    return toolchain
