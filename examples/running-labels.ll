; running.pw with a basic block for each label, and an alloca for each variable.

define void @main() {
"1":
  %x = alloca i32
  %y = alloca i32
  %z = alloca i32
  %first = call i32 @rand()
  %bit = srem i32 %first, 2
  store i32 %bit, ptr %x
  br label %"2"

"2":
  %second = call i32 @rand()
  %bits = srem i32 %second, 4
  store i32 %bits, ptr %y
  br label %"3"

"3":
  %left = load i32, ptr %x
  %right = load i32, ptr %y
  %sum = add i32 %left, %right
  %residue = srem i32 %sum, 4
  store i32 %residue, ptr %x
  br label %"4"

"4":
  %tested = load i32, ptr %x
  %is.high = icmp sgt i32 %tested, 2
  br i1 %is.high, label %"5", label %"6"

"5":
  %high = load i32, ptr %x
  store i32 %high, ptr %z
  ret void

"6":
  %low = load i32, ptr %y
  store i32 %low, ptr %z
  ret void
}

declare i32 @rand()
