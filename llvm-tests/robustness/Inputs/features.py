"""Generates programs that count on what Csmith never uses: linkage, the stack, labels and targets.

Each feature adds code to some of a program's files, and defines `unsigned NAME(unsigned)`.
"""

from collections import defaultdict
from collections.abc import Callable
from random import Random

# The program overrides functions of the library. The last two files are never built with the plugin.
LIBRARY, OTHER, NATIVE = "library.c", "other.c", "native.cpp"
# Counters make functions larger and keep dead ones, so a build with them gets the missing definitions.
MISSING = "missing.c"
STACK_BYTES = 8 << 20

# Code by the name of its file.
Parts = dict[str, str]
Feature = Callable[[Random, str], Parts]


def work(random: Random, least: int = 2, most: int = 40) -> str:
    """Statements that change x. Their number takes a function across the inliner's thresholds."""
    steps = [
        lambda: f"x = x * {random.randrange(3, 999, 2)}u + sink;",
        lambda: f"x ^= x >> {random.randrange(1, 16)};",
        lambda: f"if (x % {random.randrange(2, 60)} == 0) sink = x;",
    ]
    return " ".join(random.choice(steps)() for _ in range(random.randint(least, most)))


def loop(name: str, body: str) -> str:
    return f"unsigned {name}(unsigned x) {{ for (unsigned i = 0; i < 500; i++) {{ {body} }} return x; }}"


def rarely(name: str, usual: str, rare: str) -> str:
    """The weights of the rare statement make its calls look too cold to inline."""
    step = f"{{ {usual} if (i == 77) {rare} return x; }}"
    return (
        f"__attribute__((noinline)) static unsigned {name}_step(unsigned i, unsigned x) {step}"
        + loop(name, f"x = {name}_step(i, x);")
    )


def computed_goto(random: Random, name: str) -> Parts:
    code = f"""
    struct {name}_task {{ void *resume; }} {name}_tasks[3];
    unsigned {name}_step(struct {name}_task *task, unsigned x) {{
      if (__builtin_expect(task->resume != 0, 0)) goto *task->resume;
    start:
      if (__builtin_expect(x % {random.randrange(2, 9)}, 1)) {{ task->resume = &&start; return x + 1; }}
      task->resume = &&finish; {work(random)} return x;
    finish:
      task->resume = 0; {work(random)} return x;
    }}"""
    return {"main.c": code + loop(name, f"x = {name}_step(&{name}_tasks[i % 3], x);")}


def comdats(random: Random, name: str) -> Parts:
    shared = f"""
    inline unsigned {name}_mix(unsigned x, unsigned size) {{
      static unsigned calls;
      for (unsigned i = 0, count = x % 50; i < count; i++) x += i * calls++ % size;
      if (x == 12345) {{ {work(random, 20, 60)} }}
      return x;
    }}
    struct {name}_base {{ virtual unsigned apply(unsigned x) {{ return {name}_mix(x, 7) + {name}_mix(~x, 7); }} }};
    template <int N> struct {name}_shift : {name}_base {{
      unsigned apply(unsigned x) override {{ {work(random, 1, 9)} return x + N; }}
    }};
    {name}_base *{name}_choose(unsigned);"""
    choose = f"""{name}_base *{name}_choose(unsigned i) {{
      static {name}_base rare; static {name}_shift<1> usual; return i % 10 ? &usual : &rare;
    }}"""
    body = f"x = {name}_mix({name}_choose(i)->apply(x) + {name}_shift<1>().apply(i), 7);"
    return {NATIVE: shared + choose, "classes.cpp": f'{shared} extern "C" {loop(name, body)}'}


def interposition(random: Random, name: str) -> Parts:
    # LLVM itself inlines a small function that may be overridden, so this one is not small.
    calls = f"x = {name}_hook(x, 7) + {name}_apply({name}_pointer, x);"
    library = f"""
    unsigned {name}_hook(unsigned x, unsigned size) {{ {"sink += x; " * random.randint(22, 36)} return x % size; }}
    unsigned {name}_small(unsigned x) {{ return x + 1; }}
    unsigned (*{name}_pointer)(unsigned) = {name}_small;
    {APPLY.format(name)} {loop(name, calls)}"""
    overrides = f"""
    unsigned {name}_hook(unsigned x, unsigned size) {{ return x * 3 + size; }}
    unsigned {name}_small(unsigned x) {{ return x ^ 77; }}"""
    return {LIBRARY: library, OTHER: overrides}


APPLY = """__attribute__((noinline)) unsigned {}_apply(unsigned (*f)(unsigned), unsigned x) {{
  for (unsigned i = 0, count = 4 + x % 4; i < count; i++) x = f(x);
  return x;
}}"""


def through_pointer(name: str, target: str, pointer: str) -> str:
    choose = f"unsigned (*volatile f)(unsigned) = {pointer}; x = {name}_apply(f, x);"
    plain = f"static unsigned {name}_plain(unsigned x) {{ return x * 5 + 1; }}"
    return plain + target + APPLY.format(name) + loop(name, choose)


def target_attributes(random: Random, name: str) -> Parts:
    inlining = random.choice(["always_inline, ", ""])
    target = f"""__attribute__(({inlining}target("sse4.2"))) static inline unsigned {name}_crc(unsigned x) {{
      return __builtin_ia32_crc32si(x, 5);
    }}"""
    pointer = f'__builtin_cpu_supports("sse4.2") ? {name}_crc : {name}_plain'
    return {"main.c": through_pointer(name, target, pointer)}


def dead_target(random: Random, name: str) -> Parts:
    target = f"""unsigned {name}_missing(unsigned);
    static int {name}_is_enabled(int level) {{ return level > 3; }}
    static unsigned {name}_dead(unsigned x) {{ return {name}_missing(x); }}"""
    pointer = f"{name}_is_enabled({random.randrange(3)}) ? {name}_dead : {name}_plain"
    return {
        "main.c": through_pointer(name, target, pointer),
        MISSING: f"void {name}_missing(void) {{}}",
    }


def large_frames(random: Random, name: str) -> Parts:
    """Either frame fits on the stack, but not both."""
    size = STACK_BYTES * random.randint(55, 70) // 100
    frame = f"unsigned char table[{size}]; {name}_fill(table, x);"
    code = f"""void {name}_fill(unsigned char *, unsigned);
    __attribute__((noinline)) unsigned {name}_deep(unsigned x) {{ {frame} return table[0]; }}
    unsigned {name}_wide(unsigned x) {{ {frame} {"sink += x; " * random.randint(22, 36)} return x + table[0]; }}
    unsigned {name}_short(unsigned x) {{ {frame} return x + table[0]; }}
    unsigned (*volatile {name}_pointer)(unsigned) = {name}_short;"""
    body = f"x = {name}_wide(x) + {name}_pointer(x) + {name}_deep(i) + {name}_wide(i);"
    fill = f"void {name}_fill(unsigned char *table, unsigned x) {{ table[0] = x; }}"
    return {"main.c": code + loop(name, body), OTHER: fill}


def deep_recursion(random: Random, name: str) -> Parts:
    """The recursion fits on the stack only while the buffer is in a frame of its own."""
    code = f"""void {name}_fill(unsigned char *, unsigned);
    inline unsigned {name}_leaf(unsigned x) {{
      unsigned char buffer[{random.randint(400, 900)}]; {name}_fill(buffer, x);
      {"sink += x; " * random.randint(38, 46)} return buffer[0];
    }}
    extern unsigned {name}_leaf(unsigned);
    unsigned {name}_down(unsigned depth, unsigned x) {{
      for (unsigned i = 0; i < 3; i++) x += {name}_leaf(x);
      if (depth) x ^= {name}_down(depth - 1, x);
      return sink = x;
    }}
    unsigned {name}(unsigned x) {{ return {name}_down({STACK_BYTES // 300} + x, x); }}"""
    return {
        "main.c": code,
        OTHER: f"void {name}_fill(unsigned char *buffer, unsigned x) {{ buffer[0] = x; }}",
    }


def c99_inline(random: Random, name: str) -> Parts:
    """No file defines the inline function, so each call of it must be inlined."""
    code = f"""unsigned {name}_inline(unsigned x) {{ {"sink += x; " * random.randint(4, 9)} return x * 3; }}"""
    return {"main.c": f"inline {code}" + rarely(name, "", f"x = {name}_inline(x);"), MISSING: code}


def constant_operand(random: Random, name: str) -> Parts:
    """The assembly takes only a constant, so the call must be inlined."""
    code = f"""static inline unsigned {name}_rotate(unsigned x, int bits) {{
      {"sink += x; " * random.randint(4, 9)} __asm__("roll %1, %0" : "+r"(x) : "i"(bits)); return x;
    }}"""
    return {"main.c": code + rarely(name, f"x = {name}_rotate(x, 5);", f"x = {name}_rotate(x, 3);")}


PORTABLE: list[Feature] = [
    computed_goto,
    comdats,
    interposition,
    dead_target,
    large_frames,
    deep_recursion,
    c99_inline,
]
OF_X86: list[Feature] = [target_attributes, constant_operand]


def program(random: Random, features: list[Feature]) -> Parts:
    files: defaultdict[str, str] = defaultdict(lambda: "extern volatile unsigned sink;\n")
    names = [feature.__name__ for feature in features]
    for feature, name in zip(features, names, strict=True):
        for file, code in feature(random, name).items():
            files[file] += code + "\n"
    declarations = "".join(f"unsigned {name}(unsigned);\n" for name in names)
    calls = "".join(f'printf("{name} %u\\n", {name}(count));\n' for name in names)
    files["main.c"] += (
        f"#include <stdio.h>\n{declarations}int main(int count, char **words) {{\n{calls}}}\n"
    )
    files[OTHER] += "volatile unsigned sink;\n"
    return dict(files)
