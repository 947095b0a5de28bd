; Every terminator, inside or around a loop whose test holds three times and fails once.
; RUN: flowodds branches %s | FileCheck %s
; RUN: flowodds annotate --all %s | opt -passes=verify -S | FileCheck %s --check-prefix=IR \
; RUN:   --implicit-check-not='{{(invoke|callbr|indirectbr|catchswitch|to label).*!prof}}'
; IR-COUNT-4: br i1 %more, {{.*}} !prof
declare void @work()
declare i32 @personality(...)

; CHECK-LABEL: landing_pad
; CHECK-NEXT: derived 75% to loop
define void @landing_pad() personality ptr @personality {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  invoke void @work() to label %latch unwind label %pad
latch:
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 4
  br i1 %more, label %loop, label %done
pad:
  %exception = landingpad { ptr, i32 } cleanup
  resume { ptr, i32 } %exception
done:
  ret void
}

; CHECK-LABEL: funclets
; CHECK-NEXT: derived 75% to loop
define void @funclets() personality ptr @personality {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  invoke void @work() to label %again unwind label %dispatch
again:
  invoke void @work() to label %latch unwind label %cleanup
dispatch:
  %switch = catchswitch within none [label %handler] unwind to caller
handler:
  %caught = catchpad within %switch []
  catchret from %caught to label %latch
cleanup:
  %cleaning = cleanuppad within none []
  cleanupret from %cleaning unwind to caller
latch:
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 4
  br i1 %more, label %loop, label %done
done:
  unreachable
}

; CHECK-LABEL: computed
; CHECK-NEXT: derived 75% to loop
define void @computed(ptr %target) {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  indirectbr ptr %target, [label %assembly, label %latch]
assembly:
  %out = callbr i32 asm "", "=r,!i"() to label %latch [label %aside]
aside:
  br label %latch
latch:
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 4
  br i1 %more, label %loop, label %done
done:
  ret void
}

; CHECK-LABEL: degenerate
; CHECK-NEXT: entry switch derived 100% to loop
; CHECK-NEXT: loop br derived 75% to loop
; CHECK-NEXT: dead br prior {{.*}} to dead, {{.*}} to loop
define void @degenerate(i32 %x) {
entry:
  switch i32 %x, label %loop []
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ], [ %itself, %dead ]
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 4
  br i1 %more, label %loop, label %done
dead:
  %itself = add i32 %itself, 1
  %zero = icmp eq i32 %itself, 0
  br i1 %zero, label %dead, label %loop
done:
  ret void
}
