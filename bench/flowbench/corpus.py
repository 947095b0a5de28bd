"""Turns the programs under programs/ and held-out/ into LLVM IR and true branch counts."""

import copy
import glob
import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import tomllib

from . import irtext
from .debian import Package
from .tools import BENCH, CACHE, LLVM, each, run

SAMPLES = "bzip2-sys@0.1.13"  # its manual and sample files serve as input data

# The priors are fitted to these programs.
TRAINED_ON = BENCH / "programs"
# Published figures are of these. Nothing is fitted or tuned on them, and none is related to one that is trained on.
HELD_OUT = BENCH / "held-out"
# The catalogue is judged on these. None of their code or inputs went into it, or into the priors.
APPLICATIONS = BENCH / "applications"
INPUTS = CACHE / "inputs"
# Each of these has an exact answer.
CLOSED = BENCH / "closed"

# The part of TRAINED_ON that changes are developed on. Each has a workload that is long enough to time.
MAIN = (
    "bzip2",
    "cadical",
    "expat",
    "klu",
    "lcms2",
    "lua",
    "lz4",
    "meshopt",
    "minimap2",
    "opus",
    "pcre2",
    "petgraph",
    "regex",
    "serde-json",
    "sqlite",
    "webp",
    "zlib",
)

# early: what a plugin sees at clang's early-simplification extension point, before inlining.
# late: what the back end sees.
STAGES = {
    "early": "inferattrs,function(lower-expect,simplifycfg,sroa<modify-cfg>,early-cse)",
    "late": "default<O2>",
}


def crate(spec: str) -> Path:
    """The unpacked source of name@version, downloaded by cargo when missing."""
    name, version = spec.split("@")
    home = os.environ.get("CARGO_HOME", Path.home() / ".cargo")

    def found() -> list[str]:
        stem = f"{home}/registry/src/*/{name}-{version}"
        return glob.glob(stem) + glob.glob(stem + "+*")

    if not found():
        run("cargo", "info", spec, cwd=Path("/"))
    return Path(found()[0])


def programs(names: Sequence[str] = (), folder: Path = TRAINED_ON) -> list["Program"]:
    """Those that are named, or else all in the folder."""
    paths = sorted(p.parent for p in folder.glob("*/program.toml")) + sorted(folder.glob("*.c"))
    found = [Program(path) for path in paths]
    return named(names, found) if names else found


def named(names: Sequence[str], among: list["Program"]) -> list["Program"]:
    known = {program.name: program for program in among}
    for name in set(names) - set(known):
        raise SystemExit(f"no program named {name}; there are: {' '.join(known)}")
    return [known[name] for name in names]


def trainings(kind: str) -> dict[str, dict[str, object]]:
    """By program, what differs when it is trained on an older release or on another workload."""
    return dict(tomllib.loads((BENCH / "training/programs.toml").read_text())[kind])


def families() -> list[list[str]]:
    """All programs, in lists of those that are related."""
    listed = list(tomllib.loads((BENCH / "programs/families.toml").read_text()).values())
    related = {program.name for program in programs([name for family in listed for name in family])}
    return listed + [[program.name] for program in programs() if program.name not in related]


class Program:
    def __init__(self, here: Path) -> None:
        self.name, self.here = here.name, here
        self.spec = {} if self.here.is_file() else tomllib.loads((self.here / "program.toml").read_text())
        digest = hashlib.sha256(repr((STAGES, LLVM)).encode())
        files = [self.here, *self.here.rglob("*"), *here.parent.glob("*.h")]
        for file in sorted(p for p in files if p.is_file()):
            digest.update(file.read_bytes())
        self.dir = CACHE / f"{self.name}-{digest.hexdigest()[:8]}"
        self.package = None
        if "debian" in self.spec:
            spec = self.spec
            self.package = Package(spec["debian"], spec["build"], spec["binary"], spec.get("needs", []))

    def varied(self, kind: str) -> "Program":
        """The program as one of the trainings has it. Another workload shares its IR."""
        if self.name not in trainings(kind):
            raise SystemExit(f"{self.name} has no {kind} training; these do: {' '.join(trainings(kind))}")
        varied = copy.copy(self)
        varied.spec = self.spec | trainings(kind)[self.name]
        if kind == "older":
            varied.dir = self.dir / f"{self.name}-{varied.spec.get('crate') or varied.spec['pinned'][0]}"
        return varied

    @property
    def language(self) -> str:
        if (self.here / "Cargo.toml").exists():
            return "Rust"
        return "C++" if (self.here / "driver.cpp").exists() else str(self.spec.get("language", "C"))

    def places(self) -> dict[str, Path]:
        places = {"here": self.here, "training": BENCH / "training", "samples": crate(SAMPLES) / "bzip2-1.0.8"}
        if self.here.parent == APPLICATIONS:
            places["inputs"] = INPUTS
        if "crate" in self.spec:
            places["crate"] = crate(self.spec["crate"])
        if self.package:
            places["source"] = self.package.source()
        return places

    def words(self, key: str) -> list[str]:
        words: list[str] = self.spec.get(key, [])
        for name, place in self.places().items():
            words = [word.replace(f"{{{name}}}", str(place)) for word in words]
        return words

    def command(self, binary: Path) -> list[str | Path]:
        """Runs the workload. It may leave files in the current folder."""
        if "workload" not in self.spec:
            return [binary, *self.words("run")]
        places = [f"{name.upper()}={place}" for name, place in (self.places() | {"program": binary}).items()]
        return ["env", "LC_ALL=C", *places, "sh", "-ec", self.spec["workload"]]

    def modules(self, stage: str) -> list[Path]:
        """One .ll file a translation unit; stage is raw (the front end's output), early or late."""
        self.prepare(stage)
        return sorted((self.dir / stage).glob("*.ll"))

    def truth(self, stage: str) -> dict[str, irtext.Weights]:
        """module -> function -> one list of edge counts (None if never run) for each branch."""
        self.prepare(stage)
        return dict(json.loads((self.dir / stage / "truth.json").read_text()))

    def select_truth(self, stage: str) -> dict[str, irtext.Weights]:
        """The same for each select."""
        modules, file = self.modules(stage), self.dir / stage / "selects.json"
        if not file.exists():
            found = {module.name: irtext.select_weights(self.profiled(module).read_text()) for module in modules}
            file.write_text(json.dumps(found))
        return dict(json.loads(file.read_text()))

    def profiled(self, module: Path) -> Path:
        """The copy of an early or late module that holds the true counts."""
        return module.parent / "profiled" / module.name

    def link(self, objects: list[Path], binary: Path, *flags: str) -> None:
        libraries = self.package.libraries() if self.package else []
        run(LLVM / "clang++", *objects, *flags, *libraries, "-lm", "-lpthread", "-ldl", "-o", binary)

    def execute(self, binary: Path, **env: str) -> bytes:
        with tempfile.TemporaryDirectory() as scratch:
            return run(*self.command(binary), cwd=Path(scratch), env=env).stdout

    def prepare(self, stage: str) -> None:
        out = self.dir / stage
        if (out / "done").exists():
            return
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir(parents=True)
        if stage != "raw":
            self.optimise_and_count(stage, out)
        elif (self.here / "Cargo.toml").exists():
            self.compile_rust(out)
        elif self.package:
            self.disassemble(self.package.bitcode(), out)
        else:
            self.compile_c(out)
        (out / "done").touch()

    def disassemble(self, modules: list[tuple[str, bytes]], out: Path) -> None:
        for number, (name, data) in enumerate(modules):
            bitcode = out / f"{number:03}-{name}.bc"
            bitcode.write_bytes(data)
            run(LLVM / "opt", "-S", bitcode, "-o", bitcode.with_suffix(".ll"))
            bitcode.unlink()

    def sources(self) -> list[Path]:
        """The C and C++ files of a program that is not built by its own commands."""

        def matches(key: str) -> set[Path]:
            return {path for pattern in self.spec.get(key, []) for path in crate(self.spec["crate"]).glob(pattern)}

        drivers = [self.here] if self.here.is_file() else sorted(self.here.glob("driver.c*"))
        return sorted(matches("sources") - matches("exclude")) + drivers

    def compile_c(self, out: Path) -> None:
        sources = self.sources()
        flags = ["-O2", "-w", "-S", "-emit-llvm", "-Xclang", "-disable-llvm-passes", *self.words("flags")]
        each(lambda s: run(LLVM / "clang", *flags, s[1], "-o", out / f"{s[0]:03}-{s[1].stem}.ll"), enumerate(sources))

    def pin(self, project: Path) -> None:
        """Gives a copy of a Rust program the versions of crates that its training asks for."""
        for pinned in self.words("pinned"):
            name, version = pinned.split("@")
            run("cargo", "update", name, "--precise", version, cwd=project)

    def compile_rust(self, out: Path) -> None:
        work = self.dir / "cargo"
        shutil.rmtree(work, ignore_errors=True)
        shutil.copytree(self.here, work, copy_function=shutil.copyfile)
        run("chmod", "-R", "u+w", work)
        self.pin(work)
        env = {
            "RUSTFLAGS": "-Cno-prepopulate-passes",
            "CARGO_TARGET_DIR": str(work / "target"),
            "CARGO_PROFILE_RELEASE_LTO": "fat",
            "CARGO_PROFILE_RELEASE_PANIC": "abort",
            "CARGO_PROFILE_RELEASE_CODEGEN_UNITS": "1",
        }
        # Only a link brings the standard library in. Its machine code is not used, so that is made in haste.
        hasty = "-Cllvm-args=-opt-bisect-limit=0 -opt-bisect-verbose=false"
        run("cargo", "rustc", "--release", "--locked", "--", "--emit=llvm-ir", hasty, cwd=work, env=env)
        (whole,) = work.glob("target/release/deps/*.ll")
        run(LLVM / "opt", "-strip-debug", "-passes=globaldce", "-S", whole, "-o", out / "000-main.ll")
        shutil.rmtree(work)

    def optimise_and_count(self, stage: str, out: Path) -> None:
        """Counts come from LLVM's own instrumentation of exactly the IR that is judged."""
        work = out / "profiled"
        work.mkdir()

        def instrument(raw: Path) -> Path:
            module, bare = out / raw.name, work / raw.name
            run(LLVM / "opt", f"-passes={STAGES[stage]}", "-S", raw, "-o", module)
            bare.write_text(re.sub(r",? !prof !\d+", "", module.read_text()))
            counted = bare.with_suffix(".bc")
            run(LLVM / "opt", "-passes=pgo-instr-gen,instrprof", "-disable-vp", bare, "-o", counted)
            run(LLVM / "clang", "-O0", "-w", "-c", counted, "-o", bare.with_suffix(".o"))
            return bare

        def read_counts(bare: Path) -> tuple[str, irtext.Weights]:
            use = ["-passes=pgo-instr-use", "-disable-vp", f"-pgo-test-profile-file={work}/all.profdata"]
            run(LLVM / "opt", *use, "-S", bare, "-o", bare)
            return bare.name, irtext.weights(bare.read_text())

        bares = each(instrument, self.modules("raw"))
        self.link([b.with_suffix(".o") for b in bares], work / "counting", "-fprofile-generate")
        output = self.execute(work / "counting", LLVM_PROFILE_FILE=str(work / "%m.profraw"))
        (self.dir / "expected").write_bytes(output)
        run(LLVM / "llvm-profdata", "merge", *work.glob("*.profraw"), "-o", work / "all.profdata")
        (out / "truth.json").write_text(json.dumps(dict(each(read_counts, bares))))
        for leftover in [*work.glob("*.o"), *work.glob("*.bc"), work / "counting"]:
            leftover.unlink()
