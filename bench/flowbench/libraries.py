"""Judges each library of the catalogue on a small program that it was not learnt from."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import tomllib

from . import cargo, catalogue, corpus, speed
from .builds import WITH_CATALOGUE, WITHOUT_CATALOGUE
from .corpus import Program
from .tools import CACHE

CHECKS = catalogue.SOURCES / "checks"

OLDER = tomllib.loads((catalogue.SOURCES / "older.toml").read_text())

Rows = Iterator[tuple[str, dict[str, float]]]


def checks(names: Sequence[str]) -> list[Program]:
    """Those that are named, or else all."""
    of_corpus = corpus.programs(
        [binary["name"] for binary in tomllib.loads((CHECKS / "Cargo.toml").read_text())["bin"]]
    )
    own = [Program(source) for source in sorted(CHECKS.glob("src/bin/*.rs"))]
    for program in own:
        program.name, program.spec = program.here.stem, {"run": ["{samples}"]}
    everything = sorted(of_corpus + own, key=lambda program: program.name)
    return corpus.named(names, everything) if names else everything


def race(home: Path, programs: list[Program], variants: dict[str, dict[str, str]], orders: int) -> Rows:
    """The figures of each variant over the first. One build of each makes all the programs."""
    names = [program.name for program in programs]
    built = {
        variant: cargo.build_project(CHECKS, names, home / variant, orders, env)[0] for variant, env in variants.items()
    }
    for program in programs:
        # The corpus has other versions of some crates, which may print other things.
        program.dir = home / "runs" / program.dir.name
        program.dir.mkdir(parents=True, exist_ok=True)
        yield program.name, speed.compare(program, {variant: built[variant][program.name] for variant in variants})


def gains(names: Sequence[str], orders: int) -> Rows:
    return race(CACHE / "checks", checks(names), {"guesses": WITHOUT_CATALOGUE, "catalogue": WITH_CATALOGUE}, orders)


def ageing(orders: int) -> Rows:
    """Races the models of older versions against those of the versions that are built. A model includes either."""
    libraries = [spec.split("@")[0] for check in OLDER.values() for spec in check]
    pinned = [spec for check in OLDER.values() for spec in check]
    variants = {"guesses": WITHOUT_CATALOGUE}
    for name, recording in ("same", catalogue.Recording()), ("older", catalogue.Recording(pinned)):
        model = CACHE / f"includes-{name}.toml"
        model.write_text(f"include = {[str(path) for path in recording.models(libraries)]}\n")
        variants[name] = WITHOUT_CATALOGUE | {"FLOWODDS_MODEL": str(model)}
    return race(CACHE / "ageing", checks(list(OLDER)), variants, orders)
