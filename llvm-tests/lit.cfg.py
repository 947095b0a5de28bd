"""Run by scripts/test, which passes the folders of the build and of LLVM's tools."""

import os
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
config.environment["PATH"] = os.pathsep.join([str(build), llvm_bin, os.environ["PATH"]])
config.substitutions += [
    ("%plugin", str(plugin)),
    ("%examples", str(Path(__file__).parent.parent / "examples")),
    # What clang's front end hands to the optimiser, with block names kept.
    ("%emit", "clang -O2 -Xclang -disable-llvm-passes -fno-discard-value-names -S -emit-llvm -o -"),
]
