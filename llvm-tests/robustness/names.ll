; Names that are empty, not UTF-8, or not the mangled names that they seem to be.
; RUN: %survives %s
; RUN: flowodds branches %s | FileCheck %s
; RUN: flowodds annotate --all %s | FileCheck %s --check-prefix=IR
source_filename = "\FF\FE.c"
@"\80" = internal global i32 3

; CHECK: caf�
; CHECK-NEXT: �.c:7 � br derived 100% to �(, 0% to a"b
; IR: define void @"caf\E9"
; IR: br i1 %"\F0\9F", label %"\C3(", label %"a\22b", !dbg !{{[0-9]+}}, !prof
define void @"caf\E9"() !dbg !3 {
"\FF":
  %"\C0" = alloca i32
  store i32 3, ptr %"\C0"
  %"\ED\A0\80" = load i32, ptr %"\C0"
  %"\F0\9F" = icmp eq i32 %"\ED\A0\80", 3
  br i1 %"\F0\9F", label %"\C3(", label %"a\22b", !dbg !4
"\C3(":
  call void @"_ZN\FF3fooE"(ptr @"\80")
  ret void
"a\22b":
  call void @0(i1 true)
  call void @"_RNv\E9"()
  ret void
}

define void @0(i1 %0) {
  br i1 %0, label %2, label %3
  call void @_Z()
  ret void
  ret void
}

declare void @"_ZN\FF3fooE"(ptr)
declare void @"_RNv\E9"()
declare void @_Z()

!llvm.module.flags = !{!0}
!llvm.dbg.cu = !{!1}
!0 = !{i32 2, !"Debug Info Version", i32 3}
!1 = distinct !DICompileUnit(language: DW_LANG_C11, file: !2, emissionKind: LineTablesOnly)
!2 = !DIFile(filename: "\E9.c", directory: "/\FF")
!3 = distinct !DISubprogram(name: "caf\E9", file: !2, type: !DISubroutineType(types: !{}), spFlags: DISPFlagDefinition, unit: !1)
!4 = !DILocation(line: 7, scope: !3)
