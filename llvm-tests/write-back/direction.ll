; LLVM itself reads each weight as belonging to the edge that it was meant for. The order of a
; branch's operands differs between its versions, and the IR's text does not show that.
; DEFINE: %{read} = flowodds opt -passes='flowodds,print<branch-prob>' -disable-output %s 2>&1
; RUN: %{read} | FileCheck %s
; RUN: printf '[tests.claimed]\n"ask() < 5" = "10%%%%"\n' > %t.toml
; RUN: env FLOWODDS_MODEL=%t.toml %{read} | FileCheck %s --check-prefixes=CHECK,CLAIMED

; CHECK-LABEL: 'derived'
; CHECK-DAG:   loop -> {{%?}}rare {{.*}} = 10.00%
; CHECK-DAG:   latch -> {{%?}}done {{.*}} = 1.00%
define void @derived() {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  %is_early = icmp ult i32 %i, 10
  br i1 %is_early, label %rare, label %latch
rare:
  call i32 @ask()
  br label %latch
latch:
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 100
  br i1 %more, label %loop, label %done
done:
  ret void
}

; CLAIMED-LABEL: 'claimed'
; CLAIMED:       entry -> {{%?}}small {{.*}} = 10.00%
define void @claimed() {
entry:
  %answer = call i32 @ask()
  %is_small = icmp slt i32 %answer, 5
  br i1 %is_small, label %small, label %done
small:
  call i32 @ask()
  br label %done
done:
  ret void
}

declare i32 @ask()
