; RUN: flowodds branches %s --assume 'net::Socket::read:size=uniform 1..4' \
; RUN:   --assume 'parser::next:0=uniform 1..8' | FileCheck %s
; RUN: flowodds branches %s --assume 'read:size=uniform 1..4' \
; RUN:   --assume 'app::parser::next:byte=uniform 1..8' | FileCheck %s
; RUN: flowodds branches %s --assume 'net::Socket::read(int):1=uniform 1..4' \
; RUN:   --assume '_ZN3app6parser4next17h0123456789abcdefE:0=uniform 1..8' | FileCheck %s

; CHECK: declared 25% to true
define i8 @_ZN3net6Socket4readEi(ptr %this, i32 %size) {
  %one = icmp eq i32 %size, 1
  %result = select i1 %one, i8 1, i8 2
  ret i8 %result
}

; CHECK: declared 12.5% to true
define i8 @_ZN3app6parser4next17h0123456789abcdefE(i8 %byte) {
  %one = icmp eq i8 %byte, 1
  %result = select i1 %one, i8 1, i8 2
  ret i8 %result
}

; RUN: not flowodds branches %s --assume 'raed:size=uniform 1..4' --assume 'read:sise=uniform 1..4' \
; RUN:   --assume 'next:byte=uniform 1..400' --assume 'read:this=geometric 0.5' 2>&1 \
; RUN:   | FileCheck %s --check-prefix=WRONG
; WRONG: error: no function is named 'raed'; nearest: 'net::Socket::read'
; WRONG-NEXT: error: 'read' has no argument named 'sise'; nearest: 'size'
; WRONG-NEXT: error: cannot declare 'byte': 400 does not fit in i8
; WRONG-NEXT: error: cannot declare 'this': it is a pointer
