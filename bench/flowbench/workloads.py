"""Races a model that is learnt from a project's own tests against one from its real workload."""

import json
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from . import corpus, debian, product
from .tools import CACHE, run


@dataclass(frozen=True)
class Project:
    # A Debian source package as name=version, or a crate as name@version.
    spec: str
    build: str
    tests: str
    # What the workload runs. Without a workload of its own, the project has that of the corpus.
    program: str
    workload: str = ""


# A few of Jim's and byacc's tests fail with any compiler.
PROJECTS = {
    "lzip": Project("lzip=1.23-5", "./configure CXXFLAGS=-O2 && make", "make check", "./lzip"),
    "jimtcl": Project(
        "jimtcl=0.81+dfsg0-2",
        "./configure --utf8 --math --disable-ssl --disable-lineedit --disable-docs --without-ext=zlib && make",
        "make test || true",
        "./jimsh",
    ),
    "byacc": Project("byacc=1:2.0.20221106-1", "./configure --enable-btyacc && make", "make check || true", "./yacc"),
    "brotli": Project(
        "brotli=1.0.9-2",
        "cmake -B out -DCMAKE_BUILD_TYPE=Release && cmake --build out --target brotli",
        "ctest --test-dir out",
        "out/brotli",
        'for level in 2 6 10; do cat "$SAMPLES"/manual.ps | "$PROGRAM" -q $level | "$PROGRAM" -d | cksum; done',
    ),
    "rust-lisp": Project(
        "rust_lisp@0.18.0",
        "cargo build --release",
        "cargo test --tests",
        "target/release/rust_lisp",
        '"$PROGRAM" "(begin $(grep -v "^ *;" "$HERE/work.lisp"))"',
    ),
}


def measure(name: str, orders: int) -> dict[str, float]:
    project, (program,) = PROJECTS[name], corpus.programs([name])
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        folder = Path(scratch, name)
        if "@" in project.spec:
            shutil.copytree(corpus.crate(project.spec), folder)
        else:
            debian.install(["cmake", "make"])
            debian.fetch(project.spec, folder)
        samples = corpus.crate(corpus.SAMPLES) / "bzip2-1.0.8"
        env = {"SAMPLES": str(samples), "HERE": str(program.here), "MAKEFLAGS": "-j2"}
        start = f"set -e; SOURCE=$PWD PROGRAM=$PWD/{project.program}; rm -rf work; mkdir work; cd work\n"
        workload = start + (project.workload or str(program.spec["workload"]))
        run(product.command(), "learn", "--build", project.build, "--run", project.tests, cwd=folder, env=env)
        trial = ["--build", project.build, "--run", workload, "--model=flowodds.toml", "--learn=real.toml"]
        printed = run(product.command(), "try", *trial, f"--orders={orders}", "--json", cwd=folder, env=env).stdout
    builds = json.loads(printed)["builds"]
    tests, real = builds["flowodds"]["speed_up"], builds["learnt"]["speed_up"]
    return {"from-tests": tests["mean"], "from-workload": real["mean"], "interval": (real["high"] / real["low"]) ** 0.5}
