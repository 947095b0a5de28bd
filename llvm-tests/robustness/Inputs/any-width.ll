define void @counted() {
entry:
  br label %loop
loop:
  %i = phi iN [ 0, %entry ], [ %next, %loop ]
  %next = add iN %i, 1
  %last = icmp eq iN %i, 1
  br i1 %last, label %done, label %loop
done:
  ret void
}

define void @unknown(iN %x, iN %y) {
entry:
  br label %loop
loop:
  %i = phi iN [ %x, %entry ], [ %next, %latch ]
  %next = sub iN %i, 1
  %real = uitofp iN %i to double
  %back = fptosi double %real to iN
  %shifted = shl iN %back, %y
  %ones = call iN @llvm.ctpop.iN(iN %shifted)
  %checked = call { iN, i1 } @llvm.smul.with.overflow.iN(iN %i, iN -1)
  %overflows = extractvalue { iN, i1 } %checked, 1
  %size = call iN @llvm.abs.iN(iN %i, i1 false)
  %chosen = select i1 %overflows, iN %ones, iN %size
  switch iN %chosen, label %latch [ iN 0, label %done iN -1, label %latch ]
latch:
  %more = icmp sgt iN %next, %y
  br i1 %more, label %loop, label %done
done:
  ret void
}
