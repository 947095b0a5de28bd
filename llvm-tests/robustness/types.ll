; Values that the model has no variables for pass through a loop whose counter it still follows.
; RUN: %survives %s
; RUN: flowodds branches %s | FileCheck %s
@table = constant [4 x <2 x i32>] [<2 x i32> <i32 1, i32 2>, <2 x i32> zeroinitializer, <2 x i32> poison, <2 x i32> undef]
@state = internal global <4 x i32> zeroinitializer
@empty = constant {} zeroinitializer

; A select with a vector of conditions is no branch.
; CHECK-LABEL: vectors
; CHECK-NEXT: loop select prior
; CHECK-NEXT: loop select prior
; CHECK-NEXT: loop br derived 75% to loop
define <4 x i32> @vectors(<4 x i32> %start, <2 x ptr> %pointers) {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %sum = phi <4 x i32> [ %start, %entry ], [ %whole, %loop ]
  %lanes = icmp slt <4 x i32> %sum, splat (i32 9)
  %least = call <4 x i32> @llvm.smin.v4i32(<4 x i32> %sum, <4 x i32> %start), !range !{i32 0, i32 9}
  %each = select <4 x i1> %lanes, <4 x i32> %least, <4 x i32> splat (i32 1)
  %any = call i1 @llvm.vector.reduce.or.v4i1(<4 x i1> %lanes)
  %whole = select i1 %any, <4 x i32> %each, <4 x i32> %sum
  store <4 x i32> %whole, ptr @state
  %address = getelementptr <2 x i32>, ptr @table, i32 %i
  %pair = load <2 x i32>, ptr %address
  %half = load i32, ptr %address
  %nothing = load i32, ptr @empty
  %addresses = getelementptr i8, <2 x ptr> %pointers, <2 x i32> %pair
  %checked = call { <2 x i32>, <2 x i1> } @llvm.uadd.with.overflow.v2i32(<2 x i32> %pair, <2 x i32> %pair)
  %carries = extractvalue { <2 x i32>, <2 x i1> } %checked, 1
  %carry = extractelement <2 x i1> %carries, i32 %half
  %kept = select i1 %carry, <2 x ptr> %addresses, <2 x ptr> zeroinitializer
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 4
  br i1 %more, label %loop, label %done
done:
  ret <4 x i32> %whole
}

; CHECK-LABEL: scalable
; CHECK-NEXT: loop select prior
; CHECK-NEXT: loop br derived 75% to loop
define void @scalable(<vscale x 4 x i32> %start, target("aarch64.svcount") %count) vscale_range(1, 16) {
entry:
  %slot = alloca <vscale x 4 x i32>
  store <vscale x 4 x i32> %start, ptr %slot
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %old = load <vscale x 4 x i32>, ptr %slot
  %address = getelementptr <vscale x 4 x i32>, ptr @table, i32 %i
  %read = load <vscale x 4 x i32>, ptr %address
  %element = load i32, ptr %address
  %lanes = icmp eq <vscale x 4 x i32> %old, %read
  %new = select <vscale x 4 x i1> %lanes, <vscale x 4 x i32> %old, <vscale x 4 x i32> splat (i32 1)
  store <vscale x 4 x i32> %new, ptr %slot
  %scale = call i32 @llvm.vscale.i32()
  %fits = icmp ult i32 %element, %scale
  %same = select i1 %fits, target("aarch64.svcount") %count, target("aarch64.svcount") poison
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 4
  br i1 %more, label %loop, label %done
done:
  ret void
}

; CHECK-LABEL: other_floats
; CHECK-COUNT-5: select
define void @other_floats(half %h, bfloat %b, x86_fp80 %x, fp128 %q, ppc_fp128 %p) {
  %c1 = fcmp olt half %h, 0xH7E00
  %c2 = fcmp ogt bfloat %b, 1.0
  %c3 = fcmp oeq x86_fp80 %x, 0xK7FFEFFFFFFFFFFFFFFFF
  %c4 = fcmp ule fp128 %q, 0xL00000000000000010000000000000000
  %c5 = fcmp one ppc_fp128 %p, 0xM3FF00000000000003C90000000000000
  %s1 = select i1 %c1, { i8, i8 } zeroinitializer, { i8, i8 } poison
  %s2 = select i1 %c2, [0 x i8] zeroinitializer, [0 x i8] poison
  %s3 = select i1 %c3, x86_fp80 %x, x86_fp80 poison
  %s4 = select i1 %c4, fp128 %q, fp128 undef
  %s5 = select i1 %c5, half %h, half 0xH0000
  ret void
}
