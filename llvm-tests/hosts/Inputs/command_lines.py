"""Runs each line of a file with clang and with `flowodds cc`, and compares what comes of it."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

OLD_LLD = """#!/bin/sh
case "$*" in *--version*) echo 'LLD 15.0.7 (compatible with GNU linkers)' ;; *plugin=*) exit 1 ;; esac
"""


def outcome(line: str, compiler: str) -> tuple[int, str, list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.c").write_text("int main(void) { return 0; }\n")
        Path(folder, "old-lld").write_text(OLD_LLD)
        Path(folder, "old-lld").chmod(0o755)
        variables = os.environ | {"CC": compiler}
        done = subprocess.run(
            line, shell=True, cwd=folder, env=variables, capture_output=True, text=True, check=False
        )
        said = (done.stdout + done.stderr).replace(folder, "")
        return done.returncode, said, sorted(os.listdir(folder))


differences = []
for line in Path(sys.argv[1]).read_text().splitlines():
    if line and not line.startswith("#"):
        plain, ours = outcome(line, "clang"), outcome(line, "flowodds cc")
        if plain != ours:
            differences.append(f"{line}\n  clang: {plain}\n  ours:  {ours}")
sys.exit("\n".join(differences) or 0)
