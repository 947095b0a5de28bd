"""Checks that a compiler cache or a compile server gives the objects of a local build.

Run as `launchers.py TOOL`, in a folder with server.c and server.toml. Any server is started here,
on a free port of the loopback interface, and without flowodds's settings in its environment.
"""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

HERE = Path.cwd()
DECLARED = Path("server.toml").read_text()
# The model changes under one name, and then comes back.
MODELS = [DECLARED, "", DECLARED]


def run(*command: str, **variables: str) -> str:
    return subprocess.run(
        command, env=os.environ | variables, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def compiled(model: str, *compiler: str, **variables: str) -> bytes:
    Path("model.toml").write_text(model)
    Path("server.o").unlink(missing_ok=True)
    flags = ["-O2", "-Werror", "-fno-discard-value-names", "-c", "server.c", "-o", "server.o"]
    run(*compiler, *flags, FLOWODDS_MODEL="model.toml", **variables)
    return Path("server.o").read_bytes()


def check(*compiler: str, **variables: str) -> None:
    local = {model: compiled(model, "flowodds", "cc") for model in set(MODELS)}
    assert local[DECLARED] != local[""], "the model has no effect"
    for step, model in enumerate(MODELS):
        assert compiled(model, *compiler, **variables) == local[model], (
            f"another object in step {step}"
        )


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def serving(port: int, *command: str, **variables: str) -> Iterator[None]:
    with subprocess.Popen(command, env=os.environ | variables, start_new_session=True) as server:
        try:
            while server.poll() is None:
                with socket.socket() as client:
                    if client.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.05)
            assert server.returncode is None, "the server did not start"
            yield
        finally:
            server.terminate()


def ccache() -> None:
    def statistics() -> dict[str, str]:
        found = dict(line.split() for line in run("ccache", "--print-stats").splitlines())
        run("ccache", "--clear", "--zero-stats")
        return found

    os.environ["CCACHE_DIR"] = str(HERE / "ccache")
    # Without this, ccache would not trust a file as new as ours, and a wrong hit could not show.
    os.environ["CCACHE_SLOPPINESS"] = "include_file_mtime,include_file_ctime,time_macros"
    check("flowodds", "cc", FLOWODDS_LAUNCHER="ccache")
    assert statistics()["direct_cache_hit"] == "1"
    check("ccache", "flowodds", "cc")
    compiled(DECLARED, "ccache", "flowodds", "cc", FLOWODDS_KEEP_IR="ir")
    shutil.rmtree("ir")
    compiled(DECLARED, "ccache", "flowodds", "cc", FLOWODDS_KEEP_IR="ir")
    assert Path("ir").exists(), "a hit kept no IR"
    assert statistics()["preprocessed_cache_hit"] == "1"


def sccache() -> None:
    port = free_port()
    os.environ.update(
        SCCACHE_DIR=str(HERE / "sccache"), SCCACHE_SERVER_PORT=str(port), SCCACHE_CONF="none.toml"
    )
    with serving(port, "sccache", SCCACHE_START_SERVER="1", SCCACHE_NO_DAEMON="1"):
        check("flowodds", "cc", FLOWODDS_LAUNCHER="sccache")
        hits = json.loads(run("sccache", "--show-stats", "--stats-format=json"))["stats"][
            "cache_hits"
        ]
        assert sum(hits["counts"].values()) == 1, hits


def clang_for_anyone(shared: Path) -> Path:
    """The tests' clang, or a copy if it is in a private folder, as a fetched one may be."""
    clang = Path(shutil.which("clang") or "clang")
    if all(folder.stat().st_mode & 0o001 for folder in clang.parents):
        return clang
    prefix = clang.parent.parent
    for pattern in "bin/clang", "bin/clang-??", "bin/*.cfg", "lib/*.so.*":
        for file in prefix.glob(pattern):
            copy = shared / file.relative_to(prefix)
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(file, copy, follow_symlinks=False)
    return shared / "bin/clang"


def distcc() -> None:
    port = free_port()
    options = [
        "--daemon",
        "--no-detach",
        "--log-stderr",
        "--jobs=1",
        "--listen=127.0.0.1",
        "--allow=127.0.0.1",
    ]
    os.environ.update(DISTCC_HOSTS=f"127.0.0.1:{port}", DISTCC_DIR=str(HERE), DISTCC_FALLBACK="0")
    # Started by root, the server becomes another user, who cannot enter our own folders.
    with tempfile.TemporaryDirectory(dir="/tmp") as shared:
        os.chmod(shared, 0o755)
        compilers = Path(shared, "compilers")
        compilers.write_text(f"{clang_for_anyone(Path(shared))}\n")
        compilers.chmod(0o644)
        with serving(
            port,
            "distccd",
            *options,
            f"--port={port}",
            DISTCC_CMDLIST=str(compilers),
            TMPDIR="/tmp",
        ):
            check("flowodds", "cc", FLOWODDS_LAUNCHER="distcc", FLOWODDS_PIN_FOLDER=shared)


{"ccache": ccache, "sccache": sccache, "distcc": distcc}[sys.argv[1]]()
