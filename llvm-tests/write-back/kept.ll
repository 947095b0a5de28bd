; RUN: flowodds branches %s | FileCheck %s
; RUN: flowodds annotate --all %s | FileCheck %s --check-prefix=IR

; The profile says that x > 0 nine times in ten. So does the same test, later and earlier.
; CHECK-LABEL: repeated
; CHECK-NEXT: prior 90% to
; CHECK-NEXT: kept 90% to
; CHECK-NEXT: prior 10% to
; IR-LABEL: @repeated
; IR: %b = select {{.*}} !prof [[PROFILE:![0-9]+]]
define void @repeated(i32 %x) {
  %early = icmp sge i32 %x, 1
  %a = select i1 %early, i8 0, i8 1
  %positive = icmp sgt i32 %x, 0
  %b = select i1 %positive, i8 0, i8 1, !prof !0
  %late = icmp sle i32 %x, 0
  %c = select i1 %late, i8 0, i8 1
  ret void
}

; A flag that is set on the profiled edge.
; CHECK-LABEL: flag
; CHECK-NEXT: kept 90% to set
; CHECK-NEXT: derived 90% to
define void @flag(i1 %c) {
entry:
  br i1 %c, label %set, label %join, !prof !0
set:
  br label %join
join:
  %flag = phi i1 [ true, %set ], [ false, %entry ]
  select i1 %flag, i8 0, i8 1
  ret void
}

; The profile gives the loop ten iterations on average, so one in ten is the first.
; CHECK-LABEL: first_iteration
; CHECK-NEXT: select derived 10% to
; CHECK-NEXT: br kept 90% to loop
define void @first_iteration(i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %first = icmp eq i64 %i, 0
  select i1 %first, i8 0, i8 1
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %done, !prof !0
done:
  ret void
}

; Weights win even where the text says otherwise, and where they say nothing.
; CHECK-LABEL: contradicted
; CHECK-NEXT: kept 90% to
; CHECK-NEXT: kept 50% to
; IR-LABEL: @contradicted
; IR-NEXT: !prof [[PROFILE]]
; IR-NEXT: !prof [[ZEROS:![0-9]+]]
define void @contradicted() {
  select i1 false, i8 0, i8 1, !prof !0
  select i1 false, i8 0, i8 1, !prof !1
  ret void
}

; A hint that is still a call counts as the 2000:1 that LLVM will make of it, and is left to LLVM.
; CHECK-LABEL: hinted
; CHECK-NEXT: kept 0.05% to
; CHECK-NEXT: prior 0.05% to
; IR-LABEL: @hinted
; IR: br i1 %hint, label %rare, label %join{{$}}
define void @hinted(ptr %p) {
entry:
  %set = icmp ne ptr %p, null
  %hint = call i1 @llvm.expect.i1(i1 %set, i1 false)
  br i1 %hint, label %rare, label %join
rare:
  br label %join
join:
  select i1 %set, i8 0, i8 1
  ret void
}

; IR-DAG: [[PROFILE]] = !{!"branch_weights", i32 900, i32 100}
; IR-DAG: [[ZEROS]] = !{!"branch_weights", i32 0, i32 0}
!0 = !{!"branch_weights", i32 900, i32 100}
!1 = !{!"branch_weights", i32 0, i32 0}
