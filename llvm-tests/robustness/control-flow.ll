; Unusual edges. The functions have allocas, so that they are analysed through a scratch copy.
; RUN: %survives %s
; RUN: flowodds branches %s | FileCheck %s
declare void @work()
declare i32 @__gxx_personality_v0(...)
declare i32 @__CxxFrameHandler3(...)
declare i32 @rand()

; CHECK-LABEL: invoke_result
; CHECK-NEXT: derived 25% to yes
define void @invoke_result() personality ptr @__gxx_personality_v0 {
  %slot = alloca i32
  %drawn = invoke i32 @rand() to label %next unwind label %pad
next:
  store i32 %drawn, ptr %slot
  %value = load i32, ptr %slot
  %low = and i32 %value, 3
  %zero = icmp eq i32 %low, 0
  br i1 %zero, label %yes, label %no
pad:
  %exception = landingpad { ptr, i32 } catch ptr null
  resume { ptr, i32 } %exception
yes:
  call void @work()
  ret void
no:
  ret void
}

; The slot becomes a phi in front of the catchswitch.
; CHECK-LABEL: funclets
; CHECK-NEXT: handler br {{.*}} to again, {{.*}} to leave
define void @funclets() personality ptr @__CxxFrameHandler3 {
  %slot = alloca i32
  store i32 1, ptr %slot
  invoke void @work() to label %second unwind label %dispatch
second:
  store i32 2, ptr %slot
  invoke void @work() to label %done unwind label %dispatch
dispatch:
  %switch = catchswitch within none [label %handler, label %other] unwind label %cleanup
handler:
  %caught = catchpad within %switch [ptr null, i32 64, ptr null]
  %stage = load i32, ptr %slot
  %first = icmp eq i32 %stage, 1
  br i1 %first, label %again, label %leave
again:
  call void @work() [ "funclet"(token %caught) ]
  catchret from %caught to label %second
leave:
  catchret from %caught to label %done
other:
  %ignored = catchpad within %switch [ptr null, i32 64, ptr null]
  unreachable
cleanup:
  %cleaning = cleanuppad within none []
  cleanupret from %cleaning unwind to caller
done:
  ret void
}

; CHECK-LABEL: asm_goto
; CHECK-NEXT: prior
define i32 @asm_goto() {
  %slot = alloca i32
  %out = callbr i32 asm "", "=r,!i,!i"() to label %next [label %next, label %other]
next:
  store i32 %out, ptr %slot
  %zero = icmp eq i32 %out, 0
  br i1 %zero, label %other, label %done
other:
  ret i32 %out
done:
  %value = load i32, ptr %slot
  ret i32 %value
}

@targets = internal constant [2 x ptr] [ptr blockaddress(@computed_goto, %count), ptr blockaddress(@computed_goto, %done)]

; CHECK-LABEL: computed_goto
; CHECK-NEXT: count select
define void @computed_goto(i64 %index) {
  %slot = alloca ptr
  %entry = getelementptr [2 x ptr], ptr @targets, i64 0, i64 %index
  %first = load ptr, ptr %entry
  store ptr %first, ptr %slot
  br label %dispatch
dispatch:
  %target = load ptr, ptr %slot
  indirectbr ptr %target, [label %count, label %count, label %done, label %nowhere]
count:
  %same = icmp eq ptr %target, blockaddress(@computed_goto, %count)
  %then = select i1 %same, ptr blockaddress(@computed_goto, %done), ptr blockaddress(@computed_goto, %count)
  store ptr %then, ptr %slot
  br label %dispatch
nowhere:
  indirectbr ptr null, []
done:
  ret void
}

; CHECK-LABEL: self_use
; CHECK-NEXT: live br derived 100% to done, 0% to live
define i32 @self_use() {
  %slot = alloca i32
  br label %live
live:
  %merged = phi i32 [ 1, %0 ], [ 2, %live ], [ %sum, %dead ]
  store i32 %merged, ptr %slot
  br i1 true, label %done, label %live
dead:
  %sum = add i32 %sum, 1
  %wide = zext i32 %narrow to i64
  %narrow = trunc i64 %wide to i32
  %address = getelementptr i8, ptr %address, i64 1
  %pointer = load ptr, ptr %pointer
  %loaded = load i32, ptr %address
  %frozen = freeze i1 %frozen
  %negated = xor i1 %negated, true
  %both = and i1 %both, %negated
  %chosen = select i1 %chosen, i1 %chosen, i1 %frozen
  %field = extractvalue { i32, i1 } %checked, 0
  %checked = call { i32, i1 } @llvm.sadd.with.overflow.i32(i32 %field, i32 %narrow)
  %less = icmp slt i32 %sum, %loaded
  br i1 %less, label %live, label %deader
deader:
  %alone = phi i32 [ %alone, %deader ], [ %field, %dead ]
  br i1 %both, label %deader, label %dead
orphan:
  br i1 %chosen, label %dead, label %done
done:
  ret i32 0
}

; CHECK-LABEL: both_edges
; CHECK-NEXT: derived 25% to join, 75% to join
; CHECK-NEXT: derived 100% to yes
define void @both_edges() {
  %drawn = call i32 @rand()
  %low = and i32 %drawn, 3
  %zero = icmp eq i32 %low, 0
  br i1 %zero, label %join, label %join
join:
  %seven = phi i32 [ 7, %0 ], [ 7, %0 ]
  %is_seven = icmp eq i32 %seven, 7
  br i1 %is_seven, label %yes, label %no
yes:
  ret void
no:
  ret void
}

; CHECK-LABEL: no_cases
; CHECK-NEXT: switch {{.*}} 100% to done
define void @no_cases(i32 %x) {
  switch i32 %x, label %done []
done:
  ret void
}

; CHECK-LABEL: never_returns
; CHECK-NEXT: derived 50% to left, 50% to right
define void @never_returns() {
  br label %head
head:
  %turn = phi i1 [ true, %0 ], [ false, %left ], [ true, %right ]
  br i1 %turn, label %left, label %right
left:
  br label %head
right:
  br label %head
}
