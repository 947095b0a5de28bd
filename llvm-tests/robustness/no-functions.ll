; RUN: %survives %s
; RUN: %survives /dev/null
; RUN: flowodds branches %s | FileCheck %s
; CHECK: no branches
@data = internal global i32 1
@other = alias i32, ptr @data
declare void @elsewhere()
