; RUN: flowodds branches %s | FileCheck %s
declare i32 @rand()

; Entered at %a or %b alike. From %a, %b follows with probability 1/2; from %b, %a with 1/4.
; So a = 1/2 + b/4 and b = 1/2 + a/2, which gives a = 5/7, and 5/14 of the runs leave from %a.
; CHECK-LABEL: irreducible
; CHECK: done br derived 35.71% to yes
define void @irreducible() {
entry:
  %r = call i32 @rand()
  %at.a = trunc i32 %r to i1
  br i1 %at.a, label %a, label %b
a:
  %ra = call i32 @rand()
  %a.on = trunc i32 %ra to i1
  br i1 %a.on, label %b, label %done
b:
  %rb = call i32 @rand()
  %low = and i32 %rb, 3
  %b.on = icmp eq i32 %low, 0
  br i1 %b.on, label %a, label %done
done:
  %from.a = phi i1 [ true, %a ], [ false, %b ]
  br i1 %from.a, label %yes, label %no
yes:
  ret void
no:
  ret void
}

; In the long run the counter is 0 one time in four, whatever its first value.
; CHECK-LABEL: endless
; CHECK-NEXT: derived 25% to tick
define void @endless() {
entry:
  br label %loop
loop:
  %i = phi i32 [ 77, %entry ], [ %next, %loop ], [ %next, %tick ]
  %sum = add i32 %i, 1
  %next = urem i32 %sum, 4
  %zero = icmp eq i32 %i, 0
  br i1 %zero, label %tick, label %loop
tick:
  br label %loop
}

; An odd start never meets 0. Those runs, half of all, pass the test without end.
; CHECK-LABEL: sometimes_endless
; CHECK-NEXT: derived 0% to done, 100% to loop
define void @sometimes_endless() {
entry:
  %r = call i32 @rand()
  %start = and i32 %r, 1
  %narrow = trunc i32 %start to i4
  br label %loop
loop:
  %i = phi i4 [ %narrow, %entry ], [ %next, %loop ]
  %next = add i4 %i, 2
  %zero = icmp eq i4 %next, 0
  br i1 %zero, label %done, label %loop
done:
  ret void
}
