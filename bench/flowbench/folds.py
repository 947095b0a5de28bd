"""Cross-validation of the priors: the corpus in folds, and what is fitted without each.

Every step is kept in the cache under a digest of its inputs, so a run that is stopped can resume.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed

from . import calibration, corpus, evidence, fit, forest, network, product
from .evidence import KINDS, Floats, Table
from .tools import BENCH, CACHE, each

FITTED = BENCH.parent / "src/predict/fitted.bin"
FOLDS = 5

Result = TypeVar("Result")


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]


def kept(file: Path, make: Callable[[], Result]) -> Result:
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_name(f"{file.name}.part")
        unfinished.write_bytes(pickle.dumps(make()))
        unfinished.rename(file)
    result: Result = pickle.loads(file.read_bytes())
    return result


def sources(*modules: object) -> bytes:
    return b"".join(Path(vars(module)["__file__"]).read_bytes() for module in modules)


@cache
def numbers() -> dict[str, int]:
    """The fold of each program. The folds are alike in size and, as far as may be, in languages."""
    languages = {program.name: program.language for program in corpus.programs()}
    folds: list[list[str]] = [[] for _ in range(FOLDS)]
    for family in sorted(corpus.families(), key=lambda names: (-len(names), languages[names[0]], names[0])):
        min(folds, key=len).extend(family)
    return {name: number for number, fold in enumerate(folds) for name in fold}


@cache
def tables() -> dict[str, Table]:
    """Of all programs at both stages, by kind."""
    folder = CACHE / f"evidence-{digest(product.command().read_bytes(), sources(evidence))}"

    def gather(job: tuple[corpus.Program, str]) -> dict[str, Table]:
        program, stage = job
        return kept(folder / f"{program.dir.name}-{stage}", lambda: evidence.gather(program, stage, product.command()))

    jobs = [(program, stage) for program in corpus.programs() for stage in corpus.STAGES]
    for program, stage in jobs:
        if not (program.dir / stage / "done").exists():
            print(f"building {program.name}, {stage}", file=sys.stderr, flush=True)
            program.prepare(stage)
    found = each(gather, jobs)
    return {kind: Table.joined([by_kind[kind] for by_kind in found if kind in by_kind]) for kind in KINDS}


@cache
def folder() -> Path:
    parts = [part.tobytes() for table in tables().values() for part in (table.rows, table.shares, *table.tokens)]
    return CACHE / f"fits-{digest(*parts, sources(evidence, fit, forest, network), repr(numbers()).encode())}"


def fitted(kind: str, trained_on: list[set[str]]) -> list[fit.Models]:
    """Models for each set of programs."""
    table, families = tables()[kind], corpus.families()

    def fit_once(file: Path, part: Table) -> fit.Models:
        return kept(file, lambda: fit.fitted(part, kind, families))

    files = [folder() / f"{kind}-{digest(repr(sorted(names)).encode())}" for names in trained_on]
    parts = (table.where(np.isin(table.programs, list(names))) for names in trained_on)
    return list(Parallel(n_jobs=-1)(delayed(fit_once)(*job) for job in zip(files, parts, strict=True)))


def outside(fold: int) -> set[str]:
    return {name for name, number in numbers().items() if number != fold}


def of_tests(table: Table) -> evidence.Integers:
    return np.array([numbers()[name] for name in table.programs])


def unseen_scores(table: Table, by_fold: list[fit.Models]) -> Floats:
    """For each row, the scores by the models of its own fold."""
    scores, folds = np.zeros((len(table.rows), 3)), of_tests(table)
    for fold, models in enumerate(by_fold):
        scores[table.per_row(folds == fold)] = models.scores(table.where(folds == fold))
    return scores


def calibrated(table: Table, scores: Floats, fold: int) -> calibration.Calibration:
    """Fitted to the unseen scores of the tests outside a fold."""
    is_outside = of_tests(table) != fold
    return calibration.fitted(table.where(is_outside), scores[table.per_row(is_outside)])


@cache
def packed() -> list[bytes]:
    """The priors without each fold, and last those of all programs."""
    contents = [b""] * (FOLDS + 1)
    for kind, table in tables().items():
        print(f"fitting each {kind}", file=sys.stderr, flush=True)
        models = fitted(kind, [outside(fold) for fold in range(FOLDS + 1)])
        scores = unseen_scores(table, models[:FOLDS])
        for fold, of_fold in enumerate(models):
            contents[fold] += of_fold.packed(calibrated(table, scores, fold))
    return contents


def refit() -> None:
    FITTED.write_bytes(packed()[FOLDS])
    print(f"wrote {FITTED.stat().st_size} bytes to {FITTED}")
    files()


@cache
def files() -> list[Path]:
    """Those of the folds. Whatever changes them changes the shipped priors too."""
    home = CACHE / f"folds-{digest(FITTED.read_bytes(), repr(numbers()).encode())}"
    home.mkdir(parents=True, exist_ok=True)
    found = [home / f"{fold}.bin" for fold in range(FOLDS)]
    for fold, file in enumerate(found):
        if not file.exists():
            file.write_bytes(packed()[fold])
    return found


def unseen(program: corpus.Program) -> dict[str, str]:
    """The environment in which flowodds has not been trained on a program, or on any that is related."""
    is_trained_on = program.here.parent == corpus.TRAINED_ON
    return {"FLOWODDS_FITTED": str(files()[numbers()[program.name]])} if is_trained_on else {}
