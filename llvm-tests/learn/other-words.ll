; A model from another release of rustc, which had the legacy mangling and wrote a switch for a match.
; RUN: split-file %s %t && cd %t
; RUN: flowodds check new.ll --fail-above 0%%
; RUN: flowodds branches new.ll --model flowodds.toml | FileCheck %s
; CHECK: <raw::Table>::find
; CHECK-NEXT: declared 90% to some, 10% to none

; A line by hand is taken at its word.
; RUN: sed 's/learnt\.//' flowodds.toml > by-hand.toml
; RUN: not flowodds check new.ll --model by-hand.toml 2>&1 | grep "no test 'switch next()'"

;--- flowodds.toml
format = 2
[learnt.tests."raw::Table::find"]
"switch next()" = "0: 10%, 1: 90% of 1k"
;--- new.ll
define void @_RNvMC3rawNtC3raw5Table4find() {
entry:
  %tag = call i64 @next()
  %is_some = trunc i64 %tag to i1
  br i1 %is_some, label %some, label %none
some:
  call i64 @next()
  ret void
none:
  ret void
}

declare i64 @next()
