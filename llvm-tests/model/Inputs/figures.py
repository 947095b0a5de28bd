"""Prints each function's calls and its branches' probabilities from `branches --json`, to three digits."""

import json
import sys

report = json.load(sys.stdin)
for function in report["functions"]:
    print(f"{function['function']} calls {function['frequency']:.3g}")
    for branch in report["branches"]:
        if branch["function"] == function["function"]:
            print(branch["basis"], *(f"{share:.3g}" for share in branch["probabilities"]))
