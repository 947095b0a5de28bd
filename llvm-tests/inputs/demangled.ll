; People read demangled names. JSON has both.
; DEFINE: %{check} = FileCheck %s --implicit-check-not=_ZN
; RUN: flowodds -vv branches %s 2>&1 | %{check}
; RUN: flowodds -v annotate %s -o %t.ll 2>&1 | %{check}
; RUN: flowodds explain %s | %{check}
; RUN: flowodds explain %s --dot | %{check}
; RUN: flowodds explain %s --function 'geo::area(int)' --all | %{check} --check-prefix=ONE
; RUN: flowodds liveness %s | %{check}
; CHECK: geo::area(int)
; CHECK: shapes::side
; ONE: geo::area(int), select

; RUN: flowodds branches %s --json | FileCheck %s --check-prefix=JSON
; RUN: flowodds explain %s --json | FileCheck %s --check-prefix=JSON
; RUN: flowodds compare %s --json | FileCheck %s --check-prefix=JSON
; RUN: flowodds liveness %s --json | grep -F '"function":"_ZN3geo4areaEi","demangled":"geo::area(int)"'
; JSON:      "function": "_ZN3geo4areaEi",
; JSON:      "demangled": "geo::area(int)"

; RUN: echo 'define void @other() !prof !{!"function_entry_count", i64 1} { ret void }' > %t.other.ll
; RUN: flowodds compare %t.other.ll --profile %s --profile %t.other.ll | %{check}

define i32 @_ZN3geo4areaEi(i32 %n) !prof !0 {
  %small = icmp slt i32 %n, 4
  %r = select i1 %small, i32 1, i32 2
  ret i32 %r
}

define i32 @_ZN6shapes4side17h0123456789abcdefE(i1 %c) !prof !0 {
  %r = select i1 %c, i32 1, i32 2
  ret i32 %r
}

!0 = !{!"function_entry_count", i64 1}
