"""Prints the calls of each function and the visits to its busiest block, given branches --json."""

import json
import sys

for function in json.load(sys.stdin)["functions"]:
    busiest = max(block["frequency"] for block in function["blocks"])
    print(function["function"], round(function["frequency"]), round(busiest))
