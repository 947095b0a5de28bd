; A select has a prior, and a chance of going one way, whether or not its function is in SSA form.
; RUN: flowodds branches --json %s > %t.json
; RUN: %python %S/Inputs/order.py clamp search < %t.json
; RUN: %python %S/Inputs/order.py search clamp one_way < %t.json
; RUN: FileCheck %s < %t.json

; CHECK: "function": "clamp"
; CHECK: "one_way": [[CHANCE:0\.[0-9]+]]
define i32 @clamp(i32 %x) {
  %over = icmp sgt i32 %x, 32767
  %r = select i1 %over, i32 32767, i32 %x
  ret i32 %r
}

; CHECK: "function": "clamp.1"
; CHECK: "one_way": [[CHANCE]]
define i32 @clamp.1(i32 %given) {
  %slot = alloca i32
  store i32 %given, ptr %slot
  %x = load i32, ptr %slot
  %over = icmp sgt i32 %x, 32767
  %r = select i1 %over, i32 32767, i32 %x
  ret i32 %r
}

; What the program decides leaves no doubt.
; CHECK: "function": "decided"
; CHECK: "one_way": 1.0
define i32 @decided(i8 %byte) {
  %x = zext i8 %byte to i32
  %over = icmp sgt i32 %x, 255
  %r = select i1 %over, i32 255, i32 %x
  ret i32 %r
}

define i64 @search(ptr %sorted, i64 %count, i32 %key) {
entry:
  br label %loop
loop:
  %low = phi i64 [ 0, %entry ], [ %next, %loop ]
  %span = phi i64 [ %count, %entry ], [ %rest, %loop ]
  %half = lshr i64 %span, 1
  %middle = add i64 %low, %half
  %at = getelementptr i32, ptr %sorted, i64 %middle
  %probe = load i32, ptr %at
  %below = icmp ult i32 %probe, %key
  %next = select i1 %below, i64 %middle, i64 %low
  %rest = sub i64 %span, %half
  %more = icmp ugt i64 %rest, 1
  br i1 %more, label %loop, label %done
done:
  ret i64 %next
}
