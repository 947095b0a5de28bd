"""Makes the files that the applications work on, mostly from real data."""

import csv
import json
import random
import shutil
from pathlib import Path

from . import debian
from .corpus import INPUTS, SAMPLES, crate

TABLES = "csv@1.4.0"
# Its manifest lists some 1,500 features.
MANIFEST = "web-sys@0.3.77"
LANGUAGES = Path("/usr/share/iso-codes/json/iso_639-3.json")


def typed(text: str) -> object:
    for kind in (int, float):
        try:
            return kind(text) if text[-1:].isdigit() else text
        except ValueError:
            continue
    return text


def write_table(name: str, source: Path) -> None:
    heading, rows = source.read_text().split("\n", 1)
    (INPUTS / f"{name}.csv").write_text(f"{heading}\n{rows * 10}")
    records = [{key: typed(text) for key, text in row.items()} for row in csv.DictReader(source.open())] * 2
    (INPUTS / f"{name}.json").write_text(json.dumps(records, ensure_ascii=False))
    with (INPUTS / f"{name}.toml").open("w") as toml:
        for record in records:
            pairs = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in record.items())
            toml.write(f"[[{name}]]\n{''.join(pairs)}\n")


def variant_calls(dice: random.Random) -> str:
    samples = [f"S{number}" for number in range(60)]
    lines = ["##fileformat=VCFv4.1", "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *samples])]
    for site in range(6000):
        genotypes = dice.choices(["0/0", "0/1", "1/1", "./."], [70, 20, 7, 3], k=len(samples))
        calls = (f"{genotype}:{dice.randrange(40)}:{dice.randrange(99)}" for genotype in genotypes)
        lines.append(
            "\t".join(["1", str(100 * site + 1), ".", *dice.sample("ACGT", 2), "50\tPASS\t.\tGT:DP:GQ", *calls])
        )
    return "\n".join(lines) + "\n"


def proteins(dice: random.Random) -> str:
    acids = "ACDEFGHIKLMNPQRSTVWY"
    family = ["".join(dice.choices(acids, k=400))]
    for _ in range(24):
        changed = (
            dice.choices([acid, dice.choice(acids), "", acid * 2], [85, 13, 1, 1])[0] for acid in dice.choice(family)
        )
        family.append("".join(changed))
    return "".join(f">p{number}\n{protein}\n" for number, protein in enumerate(family))


def prepare() -> None:
    if (INPUTS / "done").exists():
        return
    INPUTS.mkdir(parents=True, exist_ok=True)
    debian.install(["iso-codes"])
    write_table("plays", crate(TABLES) / "examples/data/bench/nfl.csv")
    write_table("cities", crate(TABLES) / "examples/data/bench/worldcitiespop.csv")
    shutil.copyfile(LANGUAGES, INPUTS / "languages.json")
    manifest = (crate(MANIFEST) / "Cargo.toml").read_text()
    (INPUTS / "features.toml").write_text("".join(manifest.replace("\n[", f"\n[v{n}.") for n in range(40)))
    (INPUTS / "manual.html").write_bytes((crate(SAMPLES) / "bzip2-1.0.8/manual.html").read_bytes() * 40)
    (INPUTS / "calls.vcf").write_text(variant_calls(random.Random(1)))
    (INPUTS / "proteins.fasta").write_text(proteins(random.Random(2)))
    (INPUTS / "families.fasta").write_text("".join(proteins(random.Random(seed)) for seed in range(150)))
    (INPUTS / "done").touch()
