"""Learns a model with one LLVM on this machine, and uses it with the others and for AArch64."""

import json
import math
import shutil
from pathlib import Path

from .corpus import Program
from .toolchains import WORK, Toolchain
from .tools import run

# The programs that are built for AArch64. They print the same on any machine.
CROSS_BUILT = ("bzip2", "cadical", "lua")


def recorded(program: Program, toolchain: Toolchain) -> Path:
    """The folder with the IR of a build, its binary, and the counts of its run."""
    out = WORK / f"llvm{toolchain.major}" / program.dir.name
    if not (out / "output").exists():
        shutil.rmtree(out, ignore_errors=True)
        recording = {"FLOWODDS_KEEP_IR": str(out / "ir"), "FLOWODDS_COUNT": str(out / "counts")}
        # Up to the plugin's place, -O1 is the same as -O2.
        binary = toolchain.build(program, out / "build", ["-O1"], recording)
        output = toolchain.run(*program.command(binary), cwd=out / "build")
        binary.rename(out / "counting")
        shutil.rmtree(out / "build")
        (out / "output").write_bytes(output)
    return out


def learnt(program: Program, toolchain: Toolchain) -> Path:
    out = recorded(program, toolchain)
    model, build = out / "model.toml", toolchain.flowodds.with_name(f"flowodds-llvm{toolchain.major}")
    stamp = run("sha256sum", build if build.exists() else toolchain.flowodds).stdout
    if not model.exists() or (out / "learnt-by").read_bytes() != stamp:
        model.unlink(missing_ok=True)
        (out / "learnt-by").write_bytes(stamp)
        toolchain.run(toolchain.flowodds, "learn", out / "ir", "--profile", out / "counts", "-o", model)
    return model


def stale_heat(model: Path, ir: Path, toolchain: Toolchain) -> float:
    """In percent."""
    checked = toolchain.run(toolchain.flowodds, "check", ir, "--model", model, "--fail-above=100%", "--json")
    return 100 * float(json.loads(checked)["stale_heat"])


def between_llvms(program: Program, toolchains: list[Toolchain]) -> dict[str, float]:
    """By `18>22`, the stale heat of a model that was learnt with LLVM 18, in a build with 22."""

    def stale(learner: Toolchain, builder: Toolchain) -> float:
        if not (learner.builds(program) and builder.builds(program)):
            return math.nan
        return stale_heat(learnt(program, learner), recorded(program, builder) / "ir", builder)

    return {f"{a.major}>{b.major}": stale(a, b) for a in toolchains for b in toolchains if a != b}


def cross_built(program: Program, learner: Toolchain, builder: Toolchain) -> dict[str, float]:
    """Builds for AArch64 with a model from this machine. It fails unless the program prints the same."""
    model, out = learnt(program, learner), WORK / "aarch64" / program.name
    shutil.rmtree(out, ignore_errors=True)
    flags = ["-O2", "--target=aarch64-linux-gnu", "-fuse-ld=lld", "-static"]
    env = {"FLOWODDS_MODEL": str(model), "FLOWODDS_KEEP_IR": str(out / "ir")}
    binary = builder.build(program, out / "build", flags, env)
    if run("qemu-aarch64", *program.command(binary), cwd=out).stdout != model.with_name("output").read_bytes():
        raise SystemExit(f"{binary}: its output differs from that on this machine")
    return {"stale-heat": stale_heat(model, out / "ir", builder)}
