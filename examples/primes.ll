; primes.c in SSA form: 25 of the 98 numbers from 2 to 99 are prime.
source_filename = "primes.c"

define internal i1 @prime(i32 %n) {
entry:
  br label %trial

trial:
  %d = phi i32 [ 2, %entry ], [ %d.next, %divide ]
  %square = mul i32 %d, %d
  %is.small = icmp sle i32 %square, %n
  br i1 %is.small, label %divide, label %done

divide:
  %rest = srem i32 %n, %d
  %divides = icmp eq i32 %rest, 0
  %d.next = add i32 %d, 1
  br i1 %divides, label %done, label %trial

done:
  %answer = phi i1 [ true, %trial ], [ false, %divide ]
  ret i1 %answer
}

define i32 @primes() {
entry:
  br label %loop

loop:
  %i = phi i32 [ 2, %entry ], [ %i.next, %step ]
  %p = phi i32 [ 0, %entry ], [ %p.next, %step ]
  %more = icmp slt i32 %i, 100
  br i1 %more, label %test, label %done

test:
  %is.prime = call i1 @prime(i32 %i)
  br i1 %is.prime, label %count, label %step

count:
  %p.more = add i32 %p, 1
  br label %step

step:
  %p.next = phi i32 [ %p.more, %count ], [ %p, %test ]
  %i.next = add i32 %i, 1
  br label %loop

done:
  ret i32 %p
}
