; What is derived is written as its exact ratio, whichever way it is asked for.
; RUN: flowodds annotate %s | FileCheck %s
; RUN: flowodds annotate --all %s | FileCheck %s
; RUN: flowodds opt -passes=flowodds -S %s | FileCheck %s
; RUN: flowodds opt '-passes=flowodds<all>' -S %s | FileCheck %s
declare i32 @rand()

; CHECK: select i1 %zero, i8 0, i8 1, !prof [[SELECT:![0-9]+]]
; CHECK: ], !prof [[SWITCH:![0-9]+]]
define void @f(i1 %unknown) {
  %r = call i32 @rand()
  %x = and i32 %r, 7
  %zero = icmp eq i32 %x, 0
  select i1 %zero, i8 0, i8 1
  %capped = call i32 @llvm.umin.i32(i32 %x, i32 6)
  switch i32 %capped, label %done [ i32 0, label %ask
                                    i32 6, label %other ]
ask:
  br i1 %unknown, label %done, label %other
other:
  ret void
done:
  ret void
}

; x is uniform on 0..7. The default takes 1 to 5, and the last case 6 and 7.
; CHECK: [[SELECT]] = !{!"branch_weights", i32 1, i32 7}
; CHECK: [[SWITCH]] = !{!"branch_weights", i32 5, i32 1, i32 2}
