; What flowodds wrote is estimated afresh. A profile that replaced it, and left the mark, is kept.
; RUN: flowodds annotate %s | FileCheck %s
; CHECK: %stale = select {{.*}} !prof [[FRESH:![0-9]+]]
; CHECK: %counted = select {{.*}} !prof [[COUNTS:![0-9]+]]{{$}}
; CHECK: [[FRESH]] = !{!"branch_weights", i32 1, i32 3}
; CHECK: [[COUNTS]] = !{!"branch_weights", i32 70, i32 30}
declare i32 @rand()

define void @f(i1 %unknown) {
  %r = call i32 @rand()
  %x = and i32 %r, 3
  %zero = icmp eq i32 %x, 0
  %stale = select i1 %zero, i8 0, i8 1, !prof !0, !flowodds !0
  %counted = select i1 %unknown, i8 0, i8 1, !prof !1, !flowodds !0
  ret void
}

!0 = !{!"branch_weights", i32 9, i32 1}
!1 = !{!"branch_weights", i32 70, i32 30}
