; Modules with weights as profiles.
; RUN: rm -rf %t && split-file %s %t && cd %t
; RUN: flowodds compare in.ll --profile counted.ll | FileCheck %s
; RUN: llvm-as counted.ll && flowodds compare in.ll --profile counted.bc | FileCheck %s
; RUN: flowodds compare counted.ll | FileCheck %s
; A module that no compiler signed needs no entry count.
; RUN: sed 's/() !prof !0/()/' counted.ll > bare.ll
; RUN: flowodds compare in.ll --profile bare.ll | FileCheck %s
; RUN: flowodds compare bare.ll --profile bare.ll | FileCheck %s
;
; Both miss once in 10. LLVM believes 31/32 of any loop, which is off by 6.9 points.
; CHECK: Two-way branches that ran: 1 (executions: 50)
; CHECK: miss rate 10.0% 10.0% 10.0%
; CHECK: error      0.0%  6.9%  0.0%

; Two runs of one module add up.
; RUN: flowodds compare in.ll --profile counted.ll --profile counted.bc | grep 'executions: 100'

; The same flow graph with another bound is another function.
; RUN: sed 's/%%next, 10/%%next, 20/' in.ll > edited.ll
; RUN: not flowodds compare edited.ll --profile counted.ll 2>&1 | FileCheck %s --check-prefix=STALE
; STALE: counted.ll: error: it matches no function that ran (1 stale, 0 missing from it, 0 never ran)
; STALE: note: to make a profile

; Hints are not counts, with or without their mark.
; RUN: sed 's/i32 45, i32 5/!"expected", i32 45, i32 5/' bare.ll > hint.ll
; RUN: %if since-llvm19 %{ not flowodds compare in.ll --profile hint.ll 2>&1 | FileCheck %s --check-prefix=HINT %}
; RUN: sed 's/i32 45, i32 5/i32 2000, i32 1/' bare.ll > hint.ll
; RUN: not flowodds compare in.ll --profile hint.ll 2>&1 | FileCheck %s --check-prefix=HINT
; RUN: cat bare.ll signature > hint.ll
; RUN: not flowodds compare in.ll --profile hint.ll 2>&1 | FileCheck %s --check-prefix=HINT
; HINT: hint.ll: error: cannot use it as a profile: {{.*}} any weights are hints

; Nor are estimates. As an input such a module is estimated afresh.
; RUN: sed 's/!prof !1/&, !flowodds !1/; s/i32 45, i32 5/i32 1, i32 3/' bare.ll > own.ll
; RUN: not flowodds compare in.ll --profile own.ll 2>&1 | FileCheck %s --check-prefix=OWN
; RUN: not flowodds compare own.ll 2>&1 | FileCheck %s --check-prefix=OWN
; RUN: flowodds compare own.ll --profile counted.ll | FileCheck %s
; RUN: sed 's/!prof \(![01]\)/& !flowodds \1/; s/!1 !flowodds/!1, !flowodds/' counted.ll > own.ll
; RUN: not flowodds compare in.ll --profile own.ll 2>&1 | FileCheck %s --check-prefix=OWN
; OWN: own.ll: error: cannot use it as a profile: flowodds has annotated it

; An entry count does not vouch for an estimate, even if a pass has swapped its weights.
; RUN: sed 's/!prof !1/&, !flowodds !1/' counted.ll | flowodds compare - | FileCheck %s --check-prefix=NONE
; RUN: sed 's/!prof !1/&, !flowodds !{!"branch_weights", i32 5, i32 45}/' counted.ll \
; RUN:   | flowodds compare - | FileCheck %s --check-prefix=NONE
; NONE: Two-way branches that ran: 0

; A profile that has replaced an estimate counts.
; RUN: sed 's/!prof !1/&, !flowodds !{!"branch_weights", i32 9, i32 1}/' counted.ll | flowodds compare - | FileCheck %s

;--- in.ll
define void @count() {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %next = add i32 %i, 1
  %more = icmp slt i32 %next, 10
  br i1 %more, label %loop, label %done
done:
  ret void
}

;--- counted.ll
; Its back edge is split, as LLVM's reader of profiles would leave it.
define void @count() !prof !0 {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %back ]
  %next = add i32 %i, 1
  %more = icmp slt i32 %next, 10
  br i1 %more, label %back, label %done, !prof !1
back:
  br label %loop
done:
  ret void
}
!0 = !{!"function_entry_count", i64 5}
!1 = !{!"branch_weights", i32 45, i32 5}

;--- signature
!llvm.ident = !{!9}
!9 = !{!"a compiler"}
