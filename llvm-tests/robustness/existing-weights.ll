; Weights that the verifier accepts and a sum in 32 bits does not. They are read, and left alone.
; RUN: %survives %s
; RUN: flowodds branches %s | FileCheck %s
; RUN: flowodds annotate --all %s | FileCheck %s --check-prefix=IR

; CHECK:      entry br kept 50% to a, 50% to b
; CHECK-NEXT: a br kept 50% to b, 50% to c
; CHECK-NEXT: b switch kept 40% to c, 40% to d, 20% to b
; CHECK-NEXT: c br kept 100% to c, 0% to d
; CHECK-NEXT: d select kept 75% to true
; IR: !{!"branch_weights", i32 0, i32 0}
; IR: !{!"branch_weights", i32 -1, i32 -1}
; IR: !{!"branch_weights", i32 -2, i32 -2, i32 2147483647}
; IR: !{!"branch_weights", i32 -1, i32 0}
; IR: !{!"branch_weights", i64 25769803776, i64 8589934592}
define i8 @weighted(i1 %flag, i32 %x) {
entry:
  br i1 %flag, label %a, label %b, !prof !{!"branch_weights", i32 0, i32 0}
a:
  br i1 %flag, label %b, label %c, !prof !{!"branch_weights", i32 4294967295, i32 4294967295}
b:
  switch i32 %x, label %c [ i32 0, label %d i32 1, label %b ], !prof !{!"branch_weights", i32 4294967294, i32 4294967294, i32 2147483647}
c:
  br i1 %flag, label %c, label %d, !prof !{!"branch_weights", i32 4294967295, i32 0}
d:
  %r = select i1 %flag, i8 1, i8 2, !prof !{!"branch_weights", i64 25769803776, i64 8589934592}
  ret i8 %r
}
