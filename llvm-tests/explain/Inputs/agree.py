"""Checks that explain, branches, compare and the report give each branch of a module one figure."""

import json
import re
import subprocess
import sys


def flowodds(*arguments):
    command = ["flowodds", *arguments, *sys.argv[1:]]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def rounded(figures):
    return {label: [round(p, 3) for p in probabilities] for label, probabilities in figures}


listed = [b for b in json.loads(flowodds("branches", "--json"))["branches"] if b["kind"] == "br"]
expected = rounded((b["label"], b["probabilities"]) for b in listed)
assert len(expected) > 2, expected

explained = json.loads(flowodds("explain", "--json", "--all"))
(function,) = explained["functions"]
found = rounded(
    (b["label"], b["probabilities"]) for b in function["branches"] if "true" not in b["successors"]
)
assert found == expected, (found, expected)

compared = json.loads(flowodds("compare", "--json", "--profile", "flowodds.profdata"))
found = rounded((b["label"], b["estimate"]) for b in compared["wrong"])
assert found and found.items() <= expected.items(), (found, expected)

page = flowodds("report", "-o", "-")
index, details = map(json.loads, re.findall(r'application/json" id="[^"]*">(.*)</script>', page))
blocks = [details["blocks"][b["block"]] for b in details["branches"] if b["kind"] == "br"]
found = rounded(
    zip(expected, ([edge[1] for edge in block["edges"]] for block in blocks), strict=True)
)
assert found == expected, (found, expected)

assert explained["form"] == compared["form"] == index["form"]
print(explained["form"])
