; RUN: flowodds branches %s | FileCheck %s
declare i32 @rand()
@first = global i8 0
@second = global i8 0

; x is uniform on 0..7. It is odd with probability 1/2, above 5 with 1/4, and both only at 7.
; CHECK-LABEL: logic
; CHECK-NEXT: entry select derived 50% to true
; CHECK-NEXT: entry br derived 12.5% to done
; CHECK-NEXT: either br derived 57.14% to done
; CHECK-NEXT: neither br derived 0% to
define void @logic() {
entry:
  %r = call i32 @rand()
  %x = and i32 %r, 7
  %odd = trunc i32 %x to i1
  %high = icmp ugt i32 %x, 5
  %both = select i1 %odd, i1 %high, i1 false
  br i1 %both, label %done, label %either
either:
  ; 1, 3, 5 and 6, of the seven that are left.
  %any = or i1 %odd, %high
  br i1 %any, label %done, label %neither
neither:
  %differ = xor i1 %odd, %high
  br i1 %differ, label %done, label %done
done:
  ret void
}

; A select's result follows its condition, whether it is a pointer, a float or an integer.
; CHECK-LABEL: values
; CHECK-COUNT-3: select derived 25% to true
; CHECK-NEXT: derived 25% to true
; CHECK-NEXT: derived 75% to true
; CHECK-NEXT: derived 0% to true
; CHECK-NEXT: derived 75% to true
; CHECK-NEXT: derived 100% to true
; CHECK-NEXT: derived 25% to true
define void @values() {
  %r = call i32 @rand()
  %x = srem i32 %r, 4
  %rare = icmp eq i32 %x, 0
  %p = select i1 %rare, ptr null, ptr @first
  %f = select i1 %rare, double 0x7FF8000000000000, double -1.5
  %n = select i1 %rare, i32 2147483647, i32 0
  %is.null = icmp eq ptr %p, null
  select i1 %is.null, i8 0, i8 1
  %is.first = icmp eq ptr %p, @first
  select i1 %is.first, i8 0, i8 1
  %is.second = icmp eq ptr %p, @second
  select i1 %is.second, i8 0, i8 1
  %ordered.less = fcmp olt double %f, 0.0
  select i1 %ordered.less, i8 0, i8 1
  %unordered.less = fcmp ult double %f, 0.0
  select i1 %unordered.less, i8 0, i8 1
  %sum = call { i32, i1 } @llvm.sadd.with.overflow.i32(i32 %n, i32 1)
  %overflows = extractvalue { i32, i1 } %sum, 1
  select i1 %overflows, i8 0, i8 1
  ret void
}

; min(x, 5) is 5 for 5, 6 and 7; it is never 6. The default takes 1 to 4.
; CHECK-LABEL: cases
; CHECK-NEXT: switch derived 50% to other, 12.5% to zero, 37.5% to other, 0% to zero
define void @cases() {
  %r = call i32 @rand()
  %x = and i32 %r, 7
  %capped = call i32 @llvm.umin.i32(i32 %x, i32 5)
  switch i32 %capped, label %other [ i32 0, label %zero
                                     i32 5, label %other
                                     i32 6, label %zero ]
zero:
  ret void
other:
  ret void
}

; What the model cannot follow is unknown, and still has an answer.
; CHECK-LABEL: unmodelled
; CHECK-COUNT-5: prior
; CHECK-NOT: select
define <2 x i8> @unmodelled(<2 x i1> %lanes, { i1 } %pair, fp128 %quad) {
  %lane = extractelement <2 x i1> %lanes, i32 0
  select i1 %lane, i8 0, i8 1
  %field = extractvalue { i1 } %pair, 0
  select i1 %field, i8 0, i8 1
  %twice = fadd fp128 %quad, %quad
  %same = fcmp oeq fp128 %twice, %quad
  select i1 %same, i8 0, i8 1
  %lower = icmp ult ptr @first, @second
  select i1 %lower, i8 0, i8 1
  select i1 poison, i8 0, i8 1
  %each = select <2 x i1> %lanes, <2 x i8> zeroinitializer, <2 x i8> splat (i8 1)
  ret <2 x i8> %each
}
