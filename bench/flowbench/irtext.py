"""Reads branches out of IR as opt prints it. A branch is a conditional br or a switch."""

import re
from collections import defaultdict

Branch = tuple[str | None, bool, list[str], str | None]
# By function, the count of each edge of each branch; None for a branch that has none.
Weights = dict[str, list[list[int] | None]]

NAME = r'(?:"[^"]*"|[-\w.$]+)'
DEFINE = re.compile(rf"^define .*?@({NAME})\(")
BLOCK = re.compile(rf"^({NAME}):")
TARGET = re.compile(rf"label %({NAME})")
PROF = re.compile(r"!prof (!\d+)")
SELECT = re.compile(r" = select (?:[a-z]+ )*i1 .*")
EDGE = re.compile(rf"  edge %({NAME}) -> %({NAME}) probability is 0x([0-9a-f]+) ")


def branches(text: str) -> dict[str, list[Branch]]:
    """function -> [(block, is_switch, targets, id of its !prof node)], in program order."""
    found: dict[str, list[Branch]] = {}
    lines = iter(text.split("\n"))
    function, block = "", None
    for line in lines:
        if line.startswith(("  br i1 ", "  switch ")):
            is_switch = line.startswith("  switch ")
            while is_switch and "\n  ]" not in line:
                line += "\n" + next(lines)
            prof = PROF.search(line)
            found[function].append((block, is_switch, TARGET.findall(line), prof[1] if prof else None))
        elif defined := DEFINE.match(line):
            function, block = defined[1].strip('"'), None
            found[function] = []
        elif label := BLOCK.match(line):
            block = label[1]
    return found


def weight_nodes(text: str) -> dict[str | None, list[int]]:
    return {
        node: [int(w) % 2**32 for w in re.findall(r"i32 (-?\d+)", operands)]
        for node, operands in re.findall(r'^(!\d+) = !\{!"branch_weights"(.*)$', text, re.M)
    }


def weights(text: str) -> Weights:
    """function -> the branch weights (or None) of each branch."""
    nodes = weight_nodes(text)
    return {name: [nodes.get(b[3]) for b in sites] for name, sites in branches(text).items()}


def select_weights(text: str) -> Weights:
    """The same for each select on one condition."""
    nodes, found = weight_nodes(text), {}
    for function in text.split("\ndefine ")[1:]:
        if defined := DEFINE.match("define " + function[: function.index("\n")]):
            profs = map(PROF.search, SELECT.findall(function))
            found[defined[1].strip('"')] = [prof and nodes.get(prof[1]) for prof in profs]
    return found


def entry_counts(text: str) -> dict[str, int]:
    """function -> the calls that a profile counted."""
    nodes = dict(re.findall(r'^(!\d+) = !\{!"function_entry_count", i64 (\d+)', text, re.M))
    defined = re.findall(rf"^define .*?@({NAME})\(.* !prof (!\d+)", text, re.M)
    return {name.strip('"'): int(nodes[node]) for name, node in defined if node in nodes}


def beliefs(printed: str) -> dict[str, dict[str | None, dict[str, float]]]:
    """function -> block -> target -> probability, from the output of print<branch-prob>."""
    found: dict[str, dict[str | None, dict[str, float]]] = {}
    blocks: dict[str | None, dict[str, float]] = {}
    for line in printed.split("\n"):
        if edge := EDGE.match(line):
            blocks[edge[1]][edge[2]] = int(edge[3], 16) / 2**31
        elif line.startswith("Printing analysis"):
            blocks = found[line.split("function '", 1)[1][:-2]] = defaultdict(dict)
    return found
