; running.c in SSA form. Two of the eight equally likely pairs (x, y) add up to 3.
source_filename = "running.c"

define void @running() {
entry:
  %first = call i32 @rand()
  %x = srem i32 %first, 2
  %second = call i32 @rand()
  %y = srem i32 %second, 4
  %sum = add i32 %x, %y
  %x.new = srem i32 %sum, 4
  %is.high = icmp sgt i32 %x.new, 2
  br i1 %is.high, label %then, label %else

then:
  call void @high(i32 %x.new)
  ret void

else:
  call void @low(i32 %y)
  ret void
}

declare i32 @rand()
declare void @high(i32)
declare void @low(i32)
