"""Prints a module that is large in one direction: large.py SHAPE SIZE.

Each has a function @last, which shows that the analysis got to the end.
"""

import sys
from collections.abc import Iterator

Lines = Iterator[str]


def ending(value: str, bound: int) -> Lines:
    yield f"%end = icmp ult i32 {value}, {bound}"
    yield "br i1 %end, label %yes, label %no"
    yield "yes: ret void"
    yield "no: ret void"
    yield "}"


def instructions(size: int) -> Lines:
    yield "define void @last(i32 %v0) {"
    for n in range(size):
        yield f"%v{n + 1} = {['add', 'xor', 'mul'][n % 3]} i32 %v{n}, {2 * n + 1}"
    yield from ending(f"%v{size}", 9)


def calls(size: int) -> Lines:
    """Each function calls the next."""
    for n in range(size):
        linkage = "internal " if n else ""
        callee = f"f{n + 1}" if n + 1 < size else "last"
        yield f"define {linkage}void @f{n}(i32 %x) {{ call void @{callee}(i32 %x) ret void }}"
    yield "define internal void @last(i32 %x) {"
    yield from ending("%x", 9)


def results(size: int) -> Lines:
    """Each call takes the result of the one before."""
    yield "define internal i32 @step(i32 %x) { %y = add i32 %x, 1 ret i32 %y }"
    yield "define void @last() {"
    yield "%v0 = call i32 @step(i32 0)"
    for n in range(size):
        yield f"%v{n + 1} = call i32 @step(i32 %v{n})"
    yield from ending(f"%v{size}", 9)


def blocks(size: int) -> Lines:
    """A value is handed from phi to phi."""
    yield "define void @last(i32 %v0) {"
    yield "b0:"
    for n in range(size):
        yield f"br label %b{n + 1}"
        yield f"b{n + 1}: %v{n + 1} = phi i32 [%v{n}, %b{n}]"
    yield from ending(f"%v{size}", 9)


def tests(size: int) -> Lines:
    """Each block may leave the chain."""
    yield "define void @last(i32 %x) {"
    for n in range(size):
        yield f"%c{n} = icmp eq i32 %x, {n}"
        yield f"br i1 %c{n}, label %no, label %b{n}"
        yield f"b{n}:"
    yield from ending("%x", 2 * size)


def loops(size: int) -> Lines:
    """Each is inside the one before, and runs three times."""
    yield "define void @last(i32 %x) {"
    yield "head0:"
    for n in range(1, size + 1):
        yield f"br label %head{n}"
        yield f"head{n}: %i{n} = phi i32 [0, %head{n - 1}], [%next{n}, %latch{n}]"
    yield f"br label %latch{size}"
    for n in range(size, 0, -1):
        yield f"latch{n}: %next{n} = add i32 %i{n}, 1"
        yield f"%more{n} = icmp ult i32 %next{n}, 3"
        yield f"br i1 %more{n}, label %head{n}, label %latch{n - 1}"
    yield "latch0:"
    yield from ending("%x", 9)


def cases(size: int) -> Lines:
    """A counter takes each case once, and then the default."""
    yield "define void @last() {"
    yield "entry: br label %head"
    yield "head: %i = phi i32 [0, %entry], [%next, %latch]"
    yield "switch i32 %i, label %done ["
    yield from (f"i32 {n}, label %case{n}" for n in range(size))
    yield "]"
    yield from (f"case{n}: br label %latch" for n in range(size))
    yield "latch: %next = add i32 %i, 1"
    yield "br label %head"
    yield "done: ret void"
    yield "}"


SHAPES = [instructions, calls, results, blocks, tests, loops, cases]

if __name__ == "__main__":
    (shape,) = (shape for shape in SHAPES if shape.__name__ == sys.argv[1])
    print("\n".join(shape(int(sys.argv[2]))))
