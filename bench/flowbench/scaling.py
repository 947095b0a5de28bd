"""How time and memory grow with the size of a module, and that they do not with a loop's bound."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from .speed import side_by_side

SIZES = (1_000, 10_000, 100_000)
BOUNDS = (1_000, 1_000_000, 1_000_000_000)
REPEATS = 3


def function(body: list[str], name: str = "f", linkage: str = "") -> str:
    """The body starts in block b0, and has a pointer %p and a number %n."""
    return f"define {linkage} void @{name}(ptr %p, i32 %n) {{\nentry:\n  br label %b0\n" + "\n".join(body) + "\n}\n"


def diamond(number: int, subject: str, after: str) -> str:
    return f"""b{number}:
  %v{number} = load volatile i32, ptr %p
  %c{number} = icmp slt i32 {subject}, {number % 50}
  br i1 %c{number}, label %t{number}, label %{after}
t{number}:
  store i32 {number}, ptr %p
  br label %{after}"""


def separate_tests(blocks: int) -> str:
    count = blocks // 2
    return function([*(diamond(k, f"%v{k}", f"b{k + 1}") for k in range(count)), f"b{count}:\n  ret void"])


def tests_of_one_value(blocks: int) -> str:
    count = blocks // 2
    return function([*(diamond(k, "%n", f"b{k + 1}") for k in range(count)), f"b{count}:\n  ret void"])


def one_long_loop(blocks: int) -> str:
    count = blocks // 2
    latch = f"b{count}:\n  %go = load volatile i1, ptr %p\n  br i1 %go, label %b0, label %end\nend:\n  ret void"
    return function([*(diamond(k, f"%v{k}", f"b{k + 1}") for k in range(count)), latch])


def counted_loops(blocks: int) -> str:
    def loop(k: int) -> str:
        return f"""b{k}:
  br label %l{k}
l{k}:
  %i{k} = phi i32 [ 0, %b{k} ], [ %j{k}, %l{k} ]
  %j{k} = add i32 %i{k}, 1
  %c{k} = icmp slt i32 %j{k}, {10 + k % 90}
  br i1 %c{k}, label %l{k}, label %b{k + 1}"""

    return function([*map(loop, range(blocks // 2)), f"b{blocks // 2}:\n  ret void"])


def early_returns(blocks: int) -> str:
    def check(k: int) -> str:
        return f"b{k}:\n  %v{k} = load volatile i1, ptr %p\n  br i1 %v{k}, label %b{blocks}, label %b{k + 1}"

    return function([*map(check, range(blocks)), f"b{blocks}:\n  ret void"])


def switch_in_a_loop(blocks: int) -> str:
    cases = " ".join(f"i32 {k}, label %b{k}" for k in range(1, blocks))
    head = f"b0:\n  %v = load volatile i32, ptr %p\n  switch i32 %v, label %end [ {cases} ]"
    arms = (f"b{k}:\n  store i32 {k}, ptr %p\n  br label %b0" for k in range(1, blocks))
    return function([head, *arms, "end:\n  ret void"])


def chain_of_calls(functions: int) -> str:
    def link(k: int) -> str:
        call = f"  call void @f{k + 1}(ptr %p, i32 %v0)\n" if k + 1 < functions else ""
        return function([diamond(0, "%n", "b1"), f"b1:\n{call}  ret void"], f"f{k}", "internal" if k else "")

    return "".join(map(link, range(functions)))


def stores_to_one_array(stores: int) -> str:
    """Each store may write what any of the tests reads."""

    def step(k: int) -> str:
        return f"""b{k}:
  %i{k} = load volatile i8, ptr %p
  %x{k} = zext i8 %i{k} to i64
  %a{k} = getelementptr i32, ptr @array, i64 %x{k}
  store i32 {k % 7}, ptr %a{k}
  %v{k} = load i32, ptr getelementptr (i32, ptr @array, i64 {k % 256})
  %c{k} = icmp eq i32 %v{k}, {k % 5}
  br i1 %c{k}, label %t{k}, label %b{k + 1}
t{k}:
  br label %b{k + 1}"""

    body = function([*map(step, range(stores)), f"b{stores}:\n  ret void"])
    return "@array = internal global [256 x i32] zeroinitializer\n" + body


def stores_to_objects(stores: int) -> str:
    """Each store has an object of its own, which a callee then tests."""

    def step(k: int) -> str:
        return f"""  %o{k} = call ptr @malloc(i64 8)
  %m{k} = getelementptr i32, ptr %o{k}, i64 1
  store i32 {k % 7}, ptr %m{k}
  call void @test(ptr %m{k}, i32 0)"""

    test = "b0:\n  %v = load i32, ptr %p\n  %c = icmp eq i32 %v, 3\n  br i1 %c, label %t, label %end"
    callee = function([test, "t:\n  br label %end\nend:\n  ret void"], "test", "internal")
    return "declare noalias ptr @malloc(i64)\n" + callee + function(["b0:", *map(step, range(stores)), "  ret void"])


def indirect_calls(calls: int) -> str:
    """They go through one table, which grows with them: any call may reach any target."""
    targets = calls // 10

    def call(k: int) -> str:
        return f"""  %i{k} = load volatile i32, ptr %p
  %x{k} = urem i32 %i{k}, {targets}
  %a{k} = getelementptr ptr, ptr @table, i32 %x{k}
  %f{k} = load ptr, ptr %a{k}
  call void %f{k}(ptr %p, i32 {k % 50})"""

    entries = ", ".join(f"ptr @f{k}" for k in range(targets))
    callees = (function([diamond(0, "%n", "b1"), "b1:\n  ret void"], f"f{k}", "internal") for k in range(targets))
    caller = function(["b0:", *map(call, range(calls)), "  ret void"])
    return f"@table = internal constant [{targets} x ptr] [{entries}]\n" + "".join(callees) + caller


def loop_nest(bound: int, inner_bound: str) -> str:
    return function([f"""b0:
  %i = phi i32 [ 0, %entry ], [ %i1, %next ]
  br label %inner
inner:
  %j = phi i32 [ 0, %b0 ], [ %j1, %inner ]
  %j1 = add i32 %j, 1
  %low = and i32 %j, 3
  %is_fourth = icmp eq i32 %low, 0
  %s = select i1 %is_fourth, i32 1, i32 2
  %more = icmp slt i32 %j1, {inner_bound}
  br i1 %more, label %inner, label %next
next:
  %i1 = add i32 %i, 1
  %again = icmp slt i32 %i1, {bound}
  br i1 %again, label %b0, label %end
end:
  ret void"""])  # fmt: skip


def square_nest(bound: int) -> str:
    return loop_nest(bound, str(bound))


def triangular_nest(bound: int) -> str:
    return loop_nest(bound, "%i")


def measure(flowodds: Path, text: str) -> tuple[float, float]:
    """The least CPU seconds, and the megabytes, of annotating a module; reading and writing it included."""
    with tempfile.NamedTemporaryFile("w", suffix=".ll") as file:
        file.write(text)
        file.flush()
        command: list[str | Path] = [flowodds, "annotate", "--all", file.name]
        core = max(os.sched_getaffinity(0))
        usages = [side_by_side([(command, None, os.devnull)], core)[0] for _ in range(REPEATS)]
    return min(usage.seconds for usage in usages), usages[0].megabytes


def report(flowodds: Path) -> None:
    def rows(shapes: list[Callable[[int], str]], sizes: tuple[int, ...]) -> None:
        print(f"{'':20}" + "".join(f"{size:>20,}" for size in sizes) + "   last step")
        for shape in shapes:
            costs = [measure(flowodds, shape(size)) for size in sizes]
            cells = "".join(f"{time:>10.3f} s{memory:>5.0f} MB" for time, memory in costs)
            time, memory = (after / before for before, after in zip(costs[-2], costs[-1], strict=True))
            print(f"{shape.__name__.replace('_', ' '):20}{cells}   {time:.1f}x time, {memory:.1f}x memory", flush=True)

    in_one_function = [
        separate_tests,
        tests_of_one_value,
        one_long_loop,
        counted_loops,
        early_returns,
        switch_in_a_loop,
    ]
    rows([*in_one_function, chain_of_calls], SIZES)
    rows([stores_to_one_array, stores_to_objects, indirect_calls], SIZES)
    rows([square_nest, triangular_nest], BOUNDS)
