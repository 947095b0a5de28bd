; A phi reads on its edge, so each operand is live only as often as its edge is taken.
; RUN: flowodds liveness %s --assume 'pick:n=uniform 0..9' | FileCheck %s
; RUN: flowodds liveness %s --assume 'pick:n=uniform 0..9' --variables b | FileCheck %s --check-prefix=ONLY

define i32 @pick(i32 %n, i32 %a, i32 %b) {
entry:
  ; 3 of the 10 values are below 3.
  ; CHECK:      entry entry n 100%, a 30%, b 70% 70% {b, n} + 30% {a, n}
  ; CHECK-NEXT:       exit  a 30%, b 70%         70% {b} + 30% {a}
  ; ONLY:       entry entry b 70%, n 100%, a 30% 70% {b} + 30% {}
  %is.low = icmp slt i32 %n, 3
  br i1 %is.low, label %join, label %other

other:
  br label %join

join:
  ; CHECK: join entry %0 100% {%0}
  %0 = phi i32 [ %a, %entry ], [ %b, %other ]
  ret i32 %0
}
