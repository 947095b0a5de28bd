"""Downloads Debian source packages, and takes the IR of one program out of the package's own build."""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import tarfile
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .tools import CACHE, LLVM, run

STATE = CACHE / "debian/apt"
COMPILERS = ("cc", "gcc", "c++", "g++")
# These must understand bitcode.
BINUTILS = ("ar", "ranlib", "nm")


def source_archives() -> str:
    """A sources.list for the source packages of each Debian archive that the system takes binaries from."""
    line = "deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)"
    found = run("apt-get", "indextargets", "--format", line, "Identifier: Packages", "Origin: Debian").stdout
    if not found:
        raise SystemExit("apt knows no archive of Debian; run apt-get update")
    return "".join(sorted(set(found.decode().splitlines(keepends=True))))


def apt(*arguments: str, cwd: Path | None = None) -> None:
    """Runs apt-get with an index of source packages that is ours alone, so that it needs no root."""
    settings = STATE / "apt.conf"
    settings.write_text(
        f"""Dir {{
            Etc {{ SourceList "{STATE}/sources.list"; SourceParts "-"; }};
            State {{ Lists "{STATE}/lists"; }};
            Cache "{STATE}";
        }};"""
    )
    run("apt-get", "--config-file", settings, *arguments, cwd=cwd)


def fetch(spec: str, folder: Path) -> None:
    """Makes `folder` the patched source of the package name=version."""
    (STATE / "lists/partial").mkdir(parents=True, exist_ok=True)
    with (STATE / "lock").open("w") as lock, tempfile.TemporaryDirectory(dir=folder.parent) as download:
        # Packages are fetched on several threads, and share the index.
        fcntl.flock(lock, fcntl.LOCK_EX)
        (STATE / "sources.list").write_text(source_archives())
        get = partial(apt, "source", "--only-source", spec, cwd=Path(download))
        try:
            get()
        except SystemExit:
            # There is no index yet, or it is older than this version.
            apt("update")
            get()
        (tree,) = filter(Path.is_dir, Path(download).iterdir())
        tree.rename(folder)


def install(packages: list[str]) -> None:
    def is_missing(package: str) -> bool:
        status = subprocess.run(["dpkg-query", "-Wf${db:Status-Status}", package], capture_output=True).stdout
        return status != b"installed"

    if missing := list(filter(is_missing, packages)):
        as_root = ["sudo"] if os.geteuid() else []
        options = ["-y", "--no-install-recommends", "-oDPkg::Lock::Timeout=600"]
        run(*as_root, "apt-get", "install", *options, *missing, env={"DEBIAN_FRONTEND": "noninteractive"})


@dataclass
class Package:
    # name=version
    spec: str
    # A shell script that links a file of the name `binary`.
    build: str
    binary: str
    # The Debian packages that the script needs.
    needs: list[str]

    @property
    def home(self) -> Path:
        digest = hashlib.sha256(repr((self.spec, self.build, self.binary, LLVM)).encode())
        return CACHE / "debian" / f"{self.spec.split('=')[0]}-{digest.hexdigest()[:8]}"

    def source(self) -> Path:
        """The folder in which the package has been built."""
        if not (self.home / "done").exists():
            shutil.rmtree(self.home, ignore_errors=True)
            self.home.mkdir(parents=True)
            install(["dpkg-dev", "make", *self.needs])
            fetch(self.spec, self.home / "source")
            self.compile()
            (self.home / "done").touch()
        return self.home / "source"

    def compile(self) -> None:
        tools = self.home / "bin"
        tools.mkdir()
        for name in COMPILERS:
            (tools / name).symlink_to(Path(__file__).with_name("bitcode-cc"))
        for name in BINUTILS:
            (tools / name).symlink_to(LLVM / f"llvm-{name}")
        env = {"PATH": f"{tools}:{os.environ['PATH']}", "CC": "cc", "CXX": "c++", "LC_ALL": "C"}
        env |= {"LLVM": str(LLVM), "BINARY": self.binary, "KEPT": str(self.home / "linked")}
        run("sh", "-ec", self.build, cwd=self.home / "source", env=env | {"MAKEFLAGS": f"-j{os.cpu_count()}"})
        if not (self.home / "linked.tar").exists():
            raise SystemExit(f"{self.spec}: the build linked nothing named {self.binary}")

    def inputs(self) -> list[str]:
        """What the linker read: objects, archive(member) and shared libraries."""
        self.source()
        return list(dict.fromkeys((self.home / "linked.txt").read_text().splitlines()))

    def libraries(self) -> list[str]:
        return [path for path in self.inputs() if re.search(r"\.so[.\d]*$", path) and "ld-linux" not in path]

    def bitcode(self) -> list[tuple[str, bytes]]:
        """The name and contents of each module that was linked."""
        inputs, unpacked = self.inputs(), self.home / "linked"
        with tarfile.open(self.home / "linked.tar") as archive:
            archive.extractall(self.home, filter="data")
        files = sorted((path for path in unpacked.rglob("*") if path.is_file()), key=lambda path: len(path.parts))
        modules = []
        for name in inputs:
            path, _, member = name.removesuffix(")").partition("(")
            # The linker names a file as it was given, and stores it by its full path.
            ending = "/" + re.sub(r"^(\.\./|/)+", "", os.path.normpath(path))
            for file in [file for file in files if str(file).endswith(ending)][:1]:
                data = run(LLVM / "llvm-ar", "p", file, member).stdout if member else file.read_bytes()
                if data.startswith(b"BC"):
                    modules.append((Path(member or path).stem, data))
        shutil.rmtree(unpacked)
        return modules
