"""Measures flowodds on real programs, by default on those that the priors were not fitted to."""

import argparse
import json
import math
import os
import statistics
from collections.abc import Callable, Iterable

from . import (
    accuracy,
    applications,
    builds,
    cargo,
    catalogue,
    corpus,
    counting,
    derived,
    folds,
    from_source,
    heat,
    history,
    libraries,
    portability,
    product,
    scaling,
    servers,
    speed,
    validation,
    workloads,
)
from .toolchains import ALL_LLVMS, Toolchain, installed

Row = dict[str, float]


def table(
    rows: Iterable[tuple[str, Row]],
    average: Callable[[list[float]], float] | None,
    digits: int,
    as_json: bool,
    subtotals: Callable[[dict[str, Row]], dict[str, Row]] = lambda _: {},
) -> None:
    """Prints the rows as they come, then any subtotals, then the rows' average."""

    def show(name: str, row: Row) -> None:
        places = {c: 0 if c.endswith(("sites", "lines")) else digits for c in row}
        cells = (f"{v:>{max(len(c), 5) + 3}.{places[c]}f}" for c, v in row.items())
        print(f"{name:14}" + "".join(cells), flush=True)

    seen: dict[str, Row] = {}
    for name, row in rows:
        if not as_json:
            if not seen:
                print(f"{'':14}" + "".join(f"{c:>{max(len(c), 5) + 3}}" for c in row))
            show(name, row)
        seen[name] = row
    summary = subtotals(seen)
    if average:
        summary["mean"] = {column: average([figures[column] for figures in seen.values()]) for column in row}
    if as_json:
        print(json.dumps(seen | summary).replace("NaN", "null"))
    else:
        for name, row in summary.items():
            show(name, row)


def mean(figures: list[float]) -> float:
    """Of those that exist: a program in which no switch ran has no error of switches."""
    known = [figure for figure in figures if not math.isnan(figure)]
    return statistics.mean(known) if known else math.nan


def by_language(rows: dict[str, Row], average: Callable[[list[float]], float] = mean) -> dict[str, Row]:
    """The mean of each language's programs."""
    groups: dict[str, list[Row]] = {}
    for program in (
        corpus.programs() + corpus.programs(folder=corpus.HELD_OUT) + corpus.programs(folder=corpus.APPLICATIONS)
    ):
        if program.name in rows:
            groups.setdefault(program.language, []).append(rows[program.name])
    return {name: {c: average([row[c] for row in group]) for c in group[0]} for name, group in groups.items()}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/measure", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("refit", help="fit the priors to all programs")
    commands.add_parser("curve", help="score the priors alone, fitted to ever more programs")
    commands.add_parser("one-way", help="set the believed chances of going one way against the true ones")
    commands.add_parser("scaling", help="time the analysis of generated modules of growing size")
    llvms = commands.add_parser("llvms", help="the percentage of a model's heat that is stale with another LLVM")
    llvms.add_argument("--llvms", nargs="+", type=int, choices=ALL_LLVMS, default=ALL_LLVMS)
    cross = commands.add_parser("cross", help="build for AArch64 with a model from this machine, and run in QEMU")
    cross.add_argument("--llvm", type=int, choices=ALL_LLVMS[:-1], default=19, help="to build with; 22 learns")
    ageing = commands.add_parser("history", help="how learnt models read, age and change, in percent")
    retrained = sorted({*corpus.trainings("older"), *corpus.trainings("other")})
    sources = commands.add_parser("learnt", help="build from source with a learnt model, and time the compiler too")
    serving = commands.add_parser("servers", help="learn Redis and PostgreSQL, and time them beside PGO")
    serving.add_argument("--again", nargs="+", default=[], choices=servers.STEPS, help="redo these steps")
    serving.add_argument("--rounds", type=int, default=6, help="how often to put them under load")
    testing = commands.add_parser("workloads", help="the speed-up of a model from tests, and from the real workload")
    counters = commands.add_parser("counting", help="the CPU time of runs with counters, over that of plain ones")
    other = commands.add_parser("other", help="train a model and a profile on one workload, and time them on another")
    other.add_argument("--tune", action="store_true", help="also time a model whose options a race has chosen")
    defaults = {llvms: corpus.MAIN, cross: portability.CROSS_BUILT, ageing: retrained, sources: corpus.MAIN}
    defaults |= {serving: list(servers.SERVERS), testing: list(workloads.PROJECTS), counters: corpus.MAIN}
    defaults[other] = list(corpus.trainings("other"))
    for command, programs in defaults.items():
        command.add_argument("--json", action="store_true")
        command.add_argument("program", nargs="*", default=programs)
    rebuild = commands.add_parser("catalogue", help="learn the catalogue again, or some of its libraries")
    rebuild.add_argument("library", nargs="*")
    steps = commands.add_parser("applications", help="time guesses, the catalogue and a model of their own")
    steps.add_argument("--cost", action="store_true", help="time the builds with the catalogue and without instead")
    each_library = commands.add_parser("libraries", help="the catalogue's speed-up over guesses, for each library")
    newer = commands.add_parser("newer", help="the same for models of older versions of the libraries")
    for command in (steps, each_library, newer):
        command.add_argument("--json", action="store_true")
    for command in (steps, each_library):
        command.add_argument("program", nargs="*")
    files = commands.add_parser("files", help="build the IR and print its paths")
    files.add_argument("--stage", choices=["raw", *corpus.STAGES], default="early")
    score = commands.add_parser("accuracy", help="score the weights of annotate --all, in percent")
    score.add_argument("--stage", choices=list(corpus.STAGES), default="early")
    score.add_argument("--without", choices=["priors", "equations", "flowodds"], help="leave a part out")
    calls = commands.add_parser("heat", help="the percentage of calls that go to the tenth of functions ranked first")
    calls.add_argument(
        "--given", choices=heat.GIVEN, default="none", help="a learnt model less its calls, or the true weights"
    )
    bases = commands.add_parser("derived", help="the percentage of executed two-way branches that are derived")
    bases.add_argument("--stage", choices=list(corpus.STAGES), default="early")
    timing = commands.add_parser("speed", help="time the binaries beside those of plain clang -O2")
    timing.add_argument("--beside", nargs="+", default=[], choices=builds.VARIANTS, help="time these too")
    crates = commands.add_parser("cargo", help="time the Rust programs beside those of plain cargo build --release")
    crates.add_argument("--lto", choices=["false", "thin", "fat"], default="false", help="as in a cargo profile")
    for command in (timing, crates, sources, testing, other, steps, each_library, newer):
        command.add_argument("--orders", type=int, default=builds.ORDERS, help="how many link orders to time")
    cost = commands.add_parser("cost", help="time the compiler beside plain clang -O2")
    for command in (timing, crates, cost):
        command.add_argument("--options", default="", help="the plugin's, as in FLOWODDS_OPTIONS")
    for command in (files, score, calls, bases, timing, crates, cost):
        command.add_argument("--json", action="store_true")
        command.add_argument(
            "--set",
            choices=["held-out", "main", "others", "all", "closed"],
            default="held-out",
            help="which programs; main, others and all were trained on, so the folds are fitted first",
        )
        command.add_argument("program", nargs="*")
    return parser.parse_args()


def chosen(names: list[str], which: str) -> list[corpus.Program]:
    if which == "closed":
        return corpus.programs(names, corpus.CLOSED)
    held_out = corpus.programs(folder=corpus.HELD_OUT)
    if names:
        return corpus.named(names, held_out + corpus.programs())
    if which == "held-out":
        return held_out
    return [p for p in corpus.programs() if which == "all" or (p.name in corpus.MAIN) == (which == "main")]


def score(program: corpus.Program, stage: str, without: str | None) -> Row:
    if without == "flowodds":
        return accuracy.measure(program, stage)
    return accuracy.measure(
        program, stage, product.command(), folds.unseen(program) | {"FLOWODDS_WITHOUT": without or ""}
    )


def main() -> None:
    args = parse_arguments()
    if args.command == "refit":
        return folds.refit()
    if args.command == "catalogue":
        return catalogue.rebuild(args.library)
    if args.command == "applications":
        rows = (
            (p.name, applications.cost(p) if args.cost else applications.measure(p, args.orders))
            for p in corpus.programs(args.program, corpus.APPLICATIONS)
        )
        return table(rows, None, 3, args.json, lambda seen: by_language(seen, statistics.geometric_mean))
    if args.command in ("libraries", "newer"):
        gains = libraries.ageing(args.orders) if args.command == "newer" else libraries.gains(args.program, args.orders)
        return table(gains, statistics.geometric_mean, 3, args.json)
    os.environ.update(builds.WITHOUT_CATALOGUE)
    if args.command == "scaling":
        return scaling.report(product.command())
    if args.command in ("curve", "one-way"):
        return table(validation.curve() if args.command == "curve" else validation.one_way(), None, 1, False)
    if args.command == "llvms":
        toolchains = [installed(major) for major in args.llvms]
        rows = ((p.name, portability.between_llvms(p, toolchains)) for p in corpus.programs(args.program))
        return table(rows, mean, 1, args.json, by_language)
    if args.command == "cross":
        learner, builder = installed(22), installed(args.llvm)
        rows = ((p.name, portability.cross_built(p, learner, builder)) for p in corpus.programs(args.program))
        return table(rows, mean, 1, args.json)
    if args.command == "history":
        rows = ((p.name, history.measure(p, Toolchain(22, product.command()))) for p in corpus.programs(args.program))
        return table(rows, mean, 1, args.json)
    if args.command == "servers":
        rows = ((name, servers.measure(servers.SERVERS[name], args.again, args.rounds)) for name in args.program)
        return table(rows, None, 1, args.json)
    if args.command == "workloads":
        rows = ((name, workloads.measure(name, args.orders)) for name in args.program)
        return table(rows, statistics.geometric_mean, 3, args.json)
    programs = chosen(args.program, getattr(args, "set", "main"))
    if args.command == "counting":
        return table(((p.name, counting.measure(p)) for p in programs), statistics.geometric_mean, 1, args.json)
    if args.command == "other":
        variants = ["learnt-other", *(["tuned-other"] if args.tune else []), "pgo-other"]
        rows = ((p.name, speed.measure(p, variants, args.orders, {})) for p in programs)
        return table(rows, statistics.geometric_mean, 3, args.json)
    if args.command == "learnt":
        rows = ((p.name, from_source.measure(p, Toolchain(22, product.command()), args.orders)) for p in programs)
        return table(rows, statistics.geometric_mean, 3, args.json)
    if args.command == "files":
        return print(*(module for p in programs for module in p.modules(args.stage)), sep="\n")
    if args.command == "accuracy":
        rows = ((p.name, score(p, args.stage, args.without)) for p in programs)
        return table(rows, mean, 1, args.json, by_language)
    if args.command == "heat":
        rows = ((p.name, heat.measure(p, args.given, folds.unseen(p))) for p in programs)
        return table(rows, mean, 1, args.json)
    if args.command == "derived":
        rows = ((p.name, derived.measure(p, args.stage, product.command(), folds.unseen(p))) for p in programs)
        return table(rows, mean, 1, args.json, by_language)
    options = {"FLOWODDS_OPTIONS": f"no-catalogue {args.options}"}
    if args.command == "cost":
        flags = [f"-fpass-plugin={product.plugin()}"]
        rows = ((p.name, speed.cost(p, flags, folds.unseen(p) | options)) for p in programs)
    elif args.command == "cargo":
        crates = (p for p in programs if p.language == "Rust")
        rows = ((p.name, cargo.measure(p, args.lto, args.orders, folds.unseen(p) | options)) for p in crates)
    else:
        variants = list(dict.fromkeys(["flowodds", *args.beside]))
        rows = ((p.name, speed.measure(p, variants, args.orders, folds.unseen(p) | options)) for p in programs)
    return table(rows, statistics.geometric_mean, 3, args.json)


main()
