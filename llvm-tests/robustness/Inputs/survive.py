"""Checks what must hold of any valid module: survive.py FILE.

The analysis is silent and gives distributions. The command and the plugin write valid IR whose
instructions are as they were, and a second annotation changes nothing.
"""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

# Far more than any input needs. It turns a hang into a failure.
SECONDS = 600
ATTACHMENTS = re.compile(rb",? ![a-z_.]+ !\d+| #\d+")


def run(*command: str, given: bytes = b"") -> bytes:
    """The output of a command that must succeed without a word on standard error."""
    done = subprocess.run(command, input=given, capture_output=True, timeout=SECONDS)
    if done.returncode != 0 or done.stderr:
        complaint = done.stderr.decode(errors="replace")
        raise AssertionError(f"{' '.join(command)} exits with {done.returncode}:\n{complaint}")
    return done.stdout


def code(module: bytes) -> list[bytes]:
    """The lines of a printed module, apart from its metadata, attributes and comments."""
    lines = (ATTACHMENTS.sub(b"", line) for line in module.splitlines())
    return [line for line in lines if line and not line.startswith((b"!", b";", b"attributes"))]


def through_plugin(module: bytes) -> bytes:
    """opt verifies what it prints."""
    return run("flowodds", "opt", "-passes=flowodds<all>", "-S", given=module)


def survive(module: bytes) -> None:
    report = json.loads(run("flowodds", "branches", "--json", "-", given=module))
    for branch in report["branches"]:
        probabilities = branch["probabilities"]
        assert min(probabilities) >= 0 and math.isclose(sum(probabilities), 1), branch
    for function in report["functions"]:
        for counted in [function, *function["blocks"]]:
            assert 0 <= counted["frequency"] < math.inf, counted

    original = code(run("opt", "-S", given=module))
    assert code(through_plugin(module)) == original, "the plugin changed more than metadata"
    for policy in [], ["--all"]:
        once = run("flowodds", "annotate", *policy, "-", given=module)
        twice = run("flowodds", "annotate", *policy, "-", given=once)
        assert once == twice, f"a second annotate {policy} changed the module"
    run("flowodds", "opt", "-O2", "-disable-output", given=module)


if __name__ == "__main__":
    survive(Path(sys.argv[1]).read_bytes())
