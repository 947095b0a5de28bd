; Conditions whose value LLVM leaves open must get some distribution; the others their exact one.
; RUN: %survives %s
; RUN: flowodds branches %s | FileCheck %s
declare i32 @rand()
declare void @use(...)

; CHECK-LABEL: open
; CHECK-COUNT-4: prior
define void @open() {
  %chosen = select i1 poison, i32 1, i32 undef
  br i1 undef, label %a, label %b
a:
  br i1 poison, label %b, label %c
b:
  switch i32 undef, label %c [ i32 0, label %d ]
c:
  ret void
d:
  ret void
}

; An ordered comparison with NaN fails and an unordered one holds, also for a NaN that is computed.
; CHECK-LABEL: nan
; CHECK-NEXT: derived 0% to true
; CHECK-NEXT: derived 100% to true
; CHECK-NEXT: derived 100% to true
; CHECK-NEXT: derived 100% to true
define void @nan() {
  %drawn = call i32 @rand()
  %real = sitofp i32 %drawn to double
  %less = fcmp olt double %real, 0x7FF8000000000000
  %a = select i1 %less, i8 1, i8 0
  %differs = fcmp une double 0xFFF8000000000001, 0xFFF8000000000001
  %b = select i1 %differs, i8 1, i8 0
  %quotient = fdiv double 0.0, 0.0
  %is_nan = fcmp uno double %quotient, 1.0
  %c = select i1 %is_nan, i8 1, i8 0
  %finite = fcmp olt double %real, 0x7FF0000000000000
  %d = select i1 %finite, i8 1, i8 0
  %whole = fptosi double %quotient to i32
  %zero = icmp eq i32 %whole, 0
  %e = select i1 %zero, i8 1, i8 0
  ret void
}

; The undefined results neither stop the analysis nor disturb the counter.
; CHECK-LABEL: undefined_arithmetic
; CHECK: loop br derived 99% to loop
define void @undefined_arithmetic(i32 %x) {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %v1 = udiv i32 %i, 0
  %v2 = srem i32 %x, 0
  %v3 = sdiv i32 100, %i
  %v4 = sdiv i32 -2147483648, -1
  %v5 = urem i32 %x, %i
  %v6 = shl i32 %i, 32
  %v7 = lshr i32 %x, -1
  %v8 = ashr i32 -1, %i
  %v9 = shl i32 1, %x
  %c1 = icmp ult i32 %v1, 5
  %c2 = icmp ult i32 %v2, 5
  %c3 = icmp ult i32 %v3, 5
  %c4 = icmp ult i32 %v4, 5
  %c5 = icmp ult i32 %v5, 5
  %c6 = icmp ult i32 %v6, 5
  %c7 = icmp ult i32 %v7, 5
  %c8 = icmp ult i32 %v8, 5
  %c9 = icmp ult i32 %v9, 5
  %s1 = select i1 %c1, i8 1, i8 0
  %s2 = select i1 %c2, i8 1, i8 0
  %s3 = select i1 %c3, i8 1, i8 0
  %s4 = select i1 %c4, i8 1, i8 0
  %s5 = select i1 %c5, i8 1, i8 0
  %s6 = select i1 %c6, i8 1, i8 0
  %s7 = select i1 %c7, i8 1, i8 0
  %s8 = select i1 %c8, i8 1, i8 0
  %s9 = select i1 %c9, i8 1, i8 0
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 100
  br i1 %more, label %loop, label %done
done:
  ret void
}

; CHECK-LABEL: constant_expressions
; CHECK-COUNT-2: prior
@weak = extern_weak global i8
define void @constant_expressions() {
  %present = icmp ne ptr @weak, null
  %a = select i1 %present, i8 1, i8 0
  %b = select i1 ptrtoint (ptr @weak to i1), i8 1, i8 0
  ret void
}

; Functions of the C library, declared or called as they are not.
; CHECK-LABEL: wrong_prototypes
; CHECK-COUNT-3: select
declare i8 @arc4random_uniform()
declare ptr @drand48(i32)
define internal i32 @two(i32 %a, i32 %b) {
  ret i32 %b
}
define void @wrong_prototypes() {
  %narrow = call i8 @arc4random_uniform()
  %c1 = icmp eq i8 %narrow, 0
  %s1 = select i1 %c1, i8 1, i8 0
  %real = call float @drand48()
  %c2 = fcmp olt float %real, 0.5
  %s2 = select i1 %c2, i8 1, i8 0
  %wide = call i64 @two(double 1.0)
  %c3 = icmp eq i64 %wide, 0
  %s3 = select i1 %c3, i8 1, i8 0
  ret void
}
