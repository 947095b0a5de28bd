"""Fails unless each function's rarest edge is as rare in the second print<branch-prob> as in the first."""

import re
import sys
from pathlib import Path


def rarest(path):
    functions = Path(path).read_text().split("for function '")[1:]
    edges = {text.split("'")[0]: re.findall(r"probability is 0x(\w+)", text) for text in functions}
    return {name: min(int(p, 16) for p in found) for name, found in edges.items() if found}


alone, ours = map(rarest, sys.argv[1:])
# LLVM's weakest certainty is 1 in 17, for a cold call.
wrong = [name for name, own in alone.items() if own > 2**31 / 16 or ours[name] > own]
sys.exit(f"LLVM is not sure, or we are less so: {wrong}" if wrong or not alone else None)
