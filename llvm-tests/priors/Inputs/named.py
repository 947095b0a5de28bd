"""Checks the first branch of each function on standard input against the first word of its name.

The arguments name functions to leave out.
"""

import json
import sys

BOUNDS = {"rare": (0, 0.101), "usual": (0.899, 1), "open": (0.101, 0.899)}

first = {
    branch["function"]: branch["probabilities"][0]
    for branch in reversed(json.load(sys.stdin)["branches"])
    if branch["kind"] == "br" and branch["function"].split("_")[0] in BOUNDS
}
wrong = []
for name, probability in first.items():
    low, high = BOUNDS[name.split("_")[0]]
    if name not in sys.argv[1:] and not low <= probability <= high:
        wrong.append(f"{name}: {probability}")
sys.exit("\n".join(wrong) or (None if first else "no branches"))
