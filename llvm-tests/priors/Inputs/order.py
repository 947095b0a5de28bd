"""Checks that a figure of the first test in one function is less than in another.

usage: order.py LESSER GREATER [one_way]. The figure is otherwise the probability of the first edge.
"""

import json
import sys

lesser, greater, *key = sys.argv[1:]
first = {branch["function"]: branch for branch in reversed(json.load(sys.stdin)["branches"])}
low, high = (
    first[name][key[0]] if key else first[name]["probabilities"][0] for name in (lesser, greater)
)
sys.exit(None if low < high else f"{lesser} has {low}, and {greater} {high}")
