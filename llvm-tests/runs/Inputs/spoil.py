"""Copies a profile, with one number in place of the counter that holds another."""

import struct
import sys
from pathlib import Path

source, copy, old, new = sys.argv[1:]
profile = Path(source).read_bytes()
words = [profile[at : at + 8] for at in range(0, len(profile), 8)]
words[words.index(struct.pack("<q", int(old)))] = struct.pack("<q", int(float(new)))
Path(copy).write_bytes(b"".join(words))
