"""Succeeds if the JSON of flowodds compare, on standard input, shows four branches and no error."""

import json
import sys

scores = json.load(sys.stdin)
sys.exit(not (scores["branches"] == 4 and scores["estimate"]["error"] < 1e-3))
