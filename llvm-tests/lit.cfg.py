"""Run by scripts/test, which passes the folders of the build and of the tools."""

import os
import subprocess
import sys
from pathlib import Path

import lit.formats

# lit defines these two before it runs this file.
config, lit_config = globals()["config"], globals()["lit_config"]

build = Path(lit_config.params["build"]).resolve()
llvm_bin = lit_config.params["llvm_bin"]
(plugin,) = (path for path in build.glob("libflowodds.*") if path.suffix in (".so", ".dylib"))

config.name = "flowodds"
config.test_format = lit.formats.ShTest()
config.suffixes = [".ll", ".c", ".cpp", ".test"]
config.excludes = ["Inputs"]
config.test_source_root = str(Path(__file__).parent)
config.test_exec_root = str(build / "llvm-tests")
config.environment["PATH"] = os.pathsep.join(
    [str(build), llvm_bin, lit_config.params["tools"] + os.environ["PATH"]]
)
for name in "HOME", "CARGO_HOME", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN":
    if name in os.environ:
        config.environment[name] = os.environ[name]
config.environment["XDG_CACHE_HOME"] = str(build / "llvm-tests" / "cache")
config.environment["PYTHONDONTWRITEBYTECODE"] = "1"


def printed(*command: str) -> str:
    return subprocess.run(
        command, capture_output=True, text=True, check=True, env=config.environment
    ).stdout


major = printed(f"{llvm_bin}/llvm-config", "--version").split(".")[0]
config.available_features.update(f"since-llvm{version}" for version in range(18, int(major) + 1))
if f"LLVM version: {major}." in printed("rustc", "-vV"):
    config.available_features.add("matching-rustc")

# Of every other installed LLVM that has the new pass manager.
opts = [
    opt
    for place in ("/usr/lib", lit_config.params["fetched"])
    for opt in Path(place).glob("llvm-??/bin/opt")
]
other_opts = [
    str(opt) for opt in sorted(opts) if int(major) != int(opt.parts[-3].removeprefix("llvm-")) >= 14
]
if other_opts:
    config.available_features.add("other-llvm")

config.substitutions += [
    ("%other-opts", " ".join(other_opts)),
    ("%survives", f"{sys.executable} {Path(__file__).parent}/robustness/Inputs/survive.py"),
    ("%python", sys.executable),
    ("%major", major),
    ("%plugin", str(plugin)),
    ("%examples", str(Path(__file__).parent.parent / "examples")),
    # What clang's front end hands to the optimiser, with block names kept.
    ("%emit", "clang -O2 -Xclang -disable-llvm-passes -fno-discard-value-names -S -emit-llvm -o -"),
]
