"""Checks the block frequencies on standard input against the bounds in a test's comments.

AT-MOST FUNCTION BLOCK BOUND is for one call; AT-MOST-PER FUNCTION BLOCK OTHER BOUND for one visit to another block.
"""

import json
import re
import sys
from pathlib import Path

visits = {
    (function["function"], block["label"]): block["frequency"]
    for function in json.load(sys.stdin)["functions"]
    for block in function["blocks"]
}
bounds = re.findall(
    r"AT-MOST(?:-PER)? (\S+) (\S+) (?:(\S+) )?([\d.]+)\n", Path(sys.argv[1]).read_text()
)
found = [
    (name, visits[name, block] / visits[name, per or "entry"], float(bound))
    for name, block, per, bound in bounds
]
wrong = [f"{name}: {value} is above {bound}" for name, value, bound in found if value > bound]
sys.exit("\n".join(wrong) or (None if found else "no bounds"))
