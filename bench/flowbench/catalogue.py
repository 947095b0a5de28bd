"""Learns the catalogue from the workloads in bench/catalogue. What is done is kept, so that it can resume."""

import hashlib
import json
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

import tomllib

from . import product
from .tools import BENCH, CACHE, LLVM, each, run

SOURCES = BENCH / "catalogue"
SHIPPED = BENCH.parent / "catalogue"
LICENCES = Path("/usr/share/common-licenses")

# The one program in C++.
CONTAINERS = "containers"

# The modules that have a library's code name its folder, which starts so.
FOLDERS = {"std": b"/rustc/", "libstdc++": b"/c++/"}


def libraries() -> dict[str, list[str]]:
    """Each with its programs."""
    return tomllib.loads((SOURCES / "libraries.toml").read_text())


class Recording:
    """The programs, built with counters. `pinned` has other versions of crates, each as name@version."""

    def __init__(self, pinned: Sequence[str] = ()) -> None:
        digest = hashlib.sha256(repr((pinned, LLVM, run("rustc", "-V").stdout)).encode())
        for file in [SOURCES / "Cargo.lock", SOURCES / f"{CONTAINERS}.cpp", *sorted(SOURCES.glob("src/**/*.rs"))]:
            digest.update(file.read_bytes())
        self.home, self.pinned = CACHE / f"catalogue-{digest.hexdigest()[:8]}", pinned
        self.project, self.inputs = self.home / "project", self.home / "inputs"
        self.env = {"FLOWODDS_KEEP_IR": str(self.home / "ir"), "FLOWODDS_COUNT": str(self.home / "counts")}
        self.env |= {"INPUTS": str(self.inputs), "CARGO_TARGET_DIR": str(self.home / "target")}
        if not (self.inputs / "done").exists():
            self.prepare()
        packages = json.loads((self.inputs / "metadata/cargo.json").read_text())["packages"]
        self.versions = {package["name"]: package["version"] for package in packages}

    def prepare(self) -> None:
        """The real inputs are the licences of the system, and the files of the crates themselves."""
        shutil.rmtree(self.home, ignore_errors=True)
        shutil.copytree(SOURCES, self.project, ignore=shutil.ignore_patterns("target"))
        for name, version in (spec.split("@") for spec in self.pinned):
            run("cargo", "update", name, "--precise", version, cwd=self.project)
        for kind in ("prose", "code", "manifests", "metadata"):
            (self.inputs / kind).mkdir(parents=True)
        metadata = run("cargo", "metadata", "--locked", "--format-version=1", cwd=self.project).stdout
        (self.inputs / "metadata/cargo.json").write_bytes(metadata)
        for package in json.loads(metadata)["packages"]:
            folder = Path(package["manifest_path"]).parent
            for manifest in (folder / "Cargo.toml.orig", folder / "Cargo.toml"):
                if manifest.exists():
                    shutil.copy(manifest, self.inputs / "manifests" / f"{folder.name}-{manifest.name}")
            if package["name"] in ("regex-syntax", "url", "indexmap"):
                for source in folder.glob("src/*.rs"):
                    shutil.copy(source, self.inputs / "code" / f"{package['name']}-{source.name}")
        for licence in LICENCES.iterdir():
            if not licence.is_symlink():
                shutil.copy(licence, self.inputs / "prose")
        (self.inputs / "done").touch()

    def build(self, program: str) -> Path:
        if program != CONTAINERS:
            cargo = ["cargo", "build", "--release", "--locked", "--bin", program]
            run(product.command(), *cargo, cwd=self.project, env=self.env)
            return self.home / "target/release" / program
        flags = ["-std=c++17", "-O2", "-gline-tables-only", f"-fpass-plugin={product.plugin()}"]
        source, binary = self.project / f"{program}.cpp", self.home / program
        run(LLVM / "clang++", *flags, source, "-o", binary, env=self.env)
        return binary

    def counts(self, program: str) -> list[Path]:
        """A folder for each of its workloads."""
        done, counts = self.home / "runs" / program, self.home / "counts"
        if not done.exists():
            binary, draft = self.build(program), done.with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir(parents=True)
            for workload in run(binary).stdout.decode().split():
                shutil.rmtree(counts, ignore_errors=True)
                run(binary, workload, env=self.env)
                counts.rename(draft / workload)
            draft.rename(done)
        return sorted(done.iterdir())

    def learn(self, library: str) -> Path:
        """A model is learnt again if flowodds has changed, as with a change in its analysis."""
        model = self.home / "models" / f"{library}.toml"
        if model.exists() and model.stat().st_mtime > product.command().stat().st_mtime:
            return model
        counts = [folder for program in libraries()[library] for folder in self.counts(program)]
        loaded = {self.home / "ir" / f"{file.stem}.bc" for folder in counts for file in folder.iterdir()}
        folder = FOLDERS.get(library, f"/{library}-".encode())
        modules = [module for module in sorted(loaded) if module.exists() and folder in module.read_bytes()]
        profiles = [f"--profile={folder}" for folder in counts]
        learn = ["learn", "--library", library, *modules, *profiles, "-o", "-"]
        text = run(product.command(), *learn, cwd=self.project).stdout.decode()
        version = f"{library} {self.versions.get(library, '')}".strip()
        model.parent.mkdir(exist_ok=True)
        model.with_suffix(".draft").write_text(f"# Learnt from {len(counts)} workloads of {version}.\n{text}")
        print(f"{library}: {len(text.splitlines())} lines", file=sys.stderr)
        return model.with_suffix(".draft").rename(model)

    def models(self, names: Sequence[str]) -> list[Path]:
        for program in dict.fromkeys(program for name in names for program in libraries()[name]):
            self.counts(program)
        return each(self.learn, names)


def rebuild(names: Sequence[str]) -> None:
    """Without names, the catalogue gets all the libraries of libraries.toml, and no other."""
    for name in set(names) - set(libraries()):
        raise SystemExit(f"no library named {name}; there are: {' '.join(libraries())}")
    for model in Recording().models(names or list(libraries())):
        shutil.copyfile(model, SHIPPED / model.name)
    for model in SHIPPED.glob("*.toml"):
        if not names and model.stem not in libraries():
            model.unlink()
