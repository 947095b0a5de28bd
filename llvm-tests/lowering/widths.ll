; RUN: flowodds branches %s | FileCheck %s
; RUN: sed s/i7/i65/g %s | flowodds branches - | FileCheck %s
; RUN: sed s/i7/i128/g %s | flowodds branches - | FileCheck %s
; RUN: sed s/i7/i4096/g %s | flowodds branches - | FileCheck %s
declare i32 @rand()

; From four below the greatest signed value, the fifth step wraps around to a negative one.
; CHECK-LABEL: signed_wrap
; CHECK-NEXT: derived 80% to loop
define void @signed_wrap() {
entry:
  %greatest = lshr i7 -1, 1
  %start = sub i7 %greatest, 4
  br label %loop
loop:
  %i = phi i7 [ %start, %entry ], [ %next, %loop ]
  %next = add i7 %i, 1
  %positive = icmp sgt i7 %next, 0
  br i1 %positive, label %loop, label %done
done:
  ret void
}

; Counting down from 19, the twentieth step wraps around to the greatest unsigned value.
; CHECK-LABEL: unsigned_wrap
; CHECK-NEXT: derived 95% to loop
define void @unsigned_wrap() {
entry:
  br label %loop
loop:
  %i = phi i7 [ 19, %entry ], [ %next, %loop ]
  %next = sub i7 %i, 1
  %small = icmp ult i7 %next, 50
  br i1 %small, label %loop, label %done
done:
  ret void
}

; Three random bits are -4..3 with their sign, and 0..7 without.
; CHECK-LABEL: casts
; CHECK-NEXT: derived 25% to true
; CHECK-NEXT: derived 75% to true
define void @casts() {
  %r = call i32 @rand()
  %bits = trunc i32 %r to i3
  %signed = sext i3 %bits to i7
  %unsigned = zext i3 %bits to i7
  %a = icmp sgt i7 %signed, 1
  %b = icmp sgt i7 %unsigned, 1
  select i1 %a, i8 0, i8 1
  select i1 %b, i8 0, i8 1
  ret void
}
