"""Turns bitcode of LLVM MAJOR into some that says it is from LLVM 99, and that none can read."""

import string
import sys

# Bitcode packs a name into six bits a letter, the lowest bit first.
ALPHABET = string.ascii_lowercase + string.ascii_uppercase + string.digits + "._"


def bits(data: bytes) -> str:
    return "".join(f"{byte:08b}"[::-1] for byte in data)


def packed(name: str) -> str:
    return "".join(f"{ALPHABET.index(letter):06b}"[::-1] for letter in name)


bitcode = sys.stdin.buffer.read()
damaged = bits(bitcode[:100] + b"\xff" * 100 + bitcode[200:])
renamed = damaged.replace(packed(f"LLVM{sys.argv[1]}"), packed("LLVM99"), 1)
sys.stdout.buffer.write(int(renamed[::-1], 2).to_bytes(len(bitcode), "little"))
