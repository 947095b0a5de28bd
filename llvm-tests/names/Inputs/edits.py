"""Learns a model of a program, edits the program, and judges the model by a run of the new code.

usage: edits.py SOURCE [NAME...]

A line of SOURCE such as `// follows: NAME | OLD => NEW | ...` is an edit after which no claim may be
stale. After one that starts with `drops:`, some claim must be. After either, no claim may be on a test
that goes the other way. `FILE: +TEXT` adds a file, and `env: NAME=VALUE` a variable of the build.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

source = Path(sys.argv[1]).resolve()
MANIFEST = 'package = {name = "app", edition = "2021"}\nbin = [{name = "app", path = "main.rs"}]\n[workspace]\n'


def run(*command, cwd, env=None):
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | (env or {}), capture_output=True, text=True
    )
    assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout


def record(folder, files, env):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    env = env | {"FLOWODDS_KEEP_IR": str(folder / "ir"), "FLOWODDS_COUNT": str(folder / "counts")}
    if source.suffix == ".rs":
        (folder / "Cargo.toml").write_text(MANIFEST)
        run(
            "flowodds",
            "cargo",
            "run",
            "--release",
            "--offline",
            "--target-dir=target",
            cwd=folder,
            env=env,
        )
    else:
        compiler = "cc" if source.suffix == ".c" else "c++"
        run(
            "flowodds",
            compiler,
            "-O2",
            *(name for name in files if not name.endswith(".h")),
            cwd=folder,
            env=env,
        )
        run("./a.out", cwd=folder)


def edited(text, steps):
    files, env = {}, {}
    for step in (step.replace("\\n", "\n") for step in steps):
        if step.startswith("env: "):
            env.update([step.removeprefix("env: ").split("=", 1)])
        elif added := re.match(r"([\w.]+): \+(.*)", step, re.S):
            # A pair of marks in the program stands for the code between them, which moves.
            moved = re.search(r"// moves\n(.*)// stays\n", text, re.S)
            files[added[1]], text = added[2].replace("MOVED", moved[1]), text.replace(moved[0], "")
        else:
            old, _, new = step.partition(" => ")
            assert old in text, old
            text = text.replace(old, new.replace("NOTHING", ""))
    return files | {"main" + source.suffix: text}, env


def judge(folder, model):
    checked = json.loads(
        run("flowodds", "check", "ir", "--model", model, "--fail-above=100%", "--json", cwd=folder)
    )
    inputs = ["ir", "--profile", "counts", "--model", model]
    compared = json.loads(run("flowodds", "compare", *inputs, "--json", "--top=1000", cwd=folder))
    wrong = [
        f"{branch['demangled']}:{branch['line']}"
        for branch in compared["wrong"]
        if branch["basis"] == "declared"
        and branch["executions"] > 1000
        and any(p > 0.7 and seen < 0.3 for p, seen in zip(branch["estimate"], branch["observed"]))
    ]
    return (
        [claim["problem"] for claim in checked["stale"]],
        wrong,
        compared["estimate"]["miss"] - compared["floor"],
    )


lines = source.read_text().splitlines(keepends=True)
edits = [re.fullmatch(r"// (follows|drops): (.*)\n", line) for line in lines]
program = "".join(line for line, edit in zip(lines, edits) if not edit)
work = Path.cwd()
record(work / "before", *edited(program, []))
run("flowodds", "learn", "ir", "--profile", "counts", cwd=work / "before")
model, failures = work / "before/flowodds.toml", 0
for kind, (name, *steps) in [("follows", ["none"])] + [
    (e[1], e[2].split(" | ")) for e in edits if e
]:
    if sys.argv[2:] and name not in sys.argv[2:]:
        continue
    record(work / "after", *edited(program, steps))
    stale, wrong, excess = judge(work / "after", model)
    is_right = not wrong and (bool(stale) if kind == "drops" else not stale and excess < 0.03)
    print("ok    " if is_right else "FAILED", name, *([] if is_right else [stale, wrong, excess]))
    failures += not is_right
sys.exit(failures)
