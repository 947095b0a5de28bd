; ModuleID = 'printed.c'
source_filename = "printed.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@marks = internal constant [4 x i8] c"\01\00\00\00", align 1, !dbg !0

; Function Attrs: nounwind uwtable
define dso_local i32 @count(i32* noundef %found) #0 !dbg !17 {
entry:
  %found.addr = alloca i32*, align 8
  %i = alloca i32, align 4
  store i32* %found, i32** %found.addr, align 8
  call void @llvm.dbg.declare(metadata i32** %found.addr, metadata !23, metadata !DIExpression()), !dbg !26
  %0 = bitcast i32* %i to i8*, !dbg !27
  call void @llvm.lifetime.start.p0i8(i64 4, i8* %0) #3, !dbg !27
  call void @llvm.dbg.declare(metadata i32* %i, metadata !24, metadata !DIExpression()), !dbg !28
  store i32 0, i32* %i, align 4, !dbg !28
  br label %for.cond, !dbg !27

for.cond:                                         ; preds = %for.inc, %entry
  %1 = load i32, i32* %i, align 4, !dbg !29
  %cmp = icmp slt i32 %1, 4, !dbg !31
  br i1 %cmp, label %for.body, label %for.cond.cleanup, !dbg !32

for.cond.cleanup:                                 ; preds = %for.cond
  %2 = bitcast i32* %i to i8*, !dbg !33
  call void @llvm.lifetime.end.p0i8(i64 4, i8* %2) #3, !dbg !33
  br label %for.end

for.body:                                         ; preds = %for.cond
  %3 = load i32, i32* %i, align 4, !dbg !34
  %idxprom = sext i32 %3 to i64, !dbg !36
  %arrayidx = getelementptr inbounds [4 x i8], [4 x i8]* @marks, i64 0, i64 %idxprom, !dbg !36
  %4 = load i8, i8* %arrayidx, align 1, !dbg !36
  %tobool = icmp ne i8 %4, 0, !dbg !36
  br i1 %tobool, label %if.then, label %if.end, !dbg !37

if.then:                                          ; preds = %for.body
  %5 = load i32*, i32** %found.addr, align 8, !dbg !38
  %6 = load i32, i32* %5, align 4, !dbg !39
  %inc = add nsw i32 %6, 1, !dbg !39
  store i32 %inc, i32* %5, align 4, !dbg !39
  br label %if.end, !dbg !39

if.end:                                           ; preds = %if.then, %for.body
  br label %for.inc, !dbg !40

for.inc:                                          ; preds = %if.end
  %7 = load i32, i32* %i, align 4, !dbg !41
  %inc1 = add nsw i32 %7, 1, !dbg !41
  store i32 %inc1, i32* %i, align 4, !dbg !41
  br label %for.cond, !dbg !33, !llvm.loop !42

for.end:                                          ; preds = %for.cond.cleanup
  %8 = load i32*, i32** %found.addr, align 8, !dbg !45
  %9 = load i32, i32* %8, align 4, !dbg !46
  ret i32 %9, !dbg !47
}

; Function Attrs: nofree nosync nounwind readnone speculatable willreturn
declare void @llvm.dbg.declare(metadata, metadata, metadata) #1

; Function Attrs: argmemonly nofree nosync nounwind willreturn
declare void @llvm.lifetime.start.p0i8(i64 immarg, i8* nocapture) #2

; Function Attrs: argmemonly nofree nosync nounwind willreturn
declare void @llvm.lifetime.end.p0i8(i64 immarg, i8* nocapture) #2

attributes #0 = { nounwind uwtable "frame-pointer"="none" "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nofree nosync nounwind readnone speculatable willreturn }
attributes #2 = { argmemonly nofree nosync nounwind willreturn }
attributes #3 = { nounwind }

!llvm.dbg.cu = !{!2}
!llvm.module.flags = !{!10, !11, !12, !13, !14, !15}
!llvm.ident = !{!16}

!0 = !DIGlobalVariableExpression(var: !1, expr: !DIExpression())
!1 = distinct !DIGlobalVariable(name: "marks", scope: !2, file: !3, line: 4, type: !5, isLocal: true, isDefinition: true)
!2 = distinct !DICompileUnit(language: DW_LANG_C99, file: !3, producer: "Debian clang version 14.0.6", isOptimized: true, runtimeVersion: 0, emissionKind: FullDebug, globals: !4, splitDebugInlining: false, nameTableKind: None)
!3 = !DIFile(filename: "printed.c", directory: ".", checksumkind: CSK_MD5, checksum: "22334514931e6b0f1ecd6bee71c949ad")
!4 = !{!0}
!5 = !DICompositeType(tag: DW_TAG_array_type, baseType: !6, size: 32, elements: !8)
!6 = !DIDerivedType(tag: DW_TAG_const_type, baseType: !7)
!7 = !DIBasicType(name: "char", size: 8, encoding: DW_ATE_signed_char)
!8 = !{!9}
!9 = !DISubrange(count: 4)
!10 = !{i32 7, !"Dwarf Version", i32 5}
!11 = !{i32 2, !"Debug Info Version", i32 3}
!12 = !{i32 1, !"wchar_size", i32 4}
!13 = !{i32 7, !"PIC Level", i32 2}
!14 = !{i32 7, !"PIE Level", i32 2}
!15 = !{i32 7, !"uwtable", i32 1}
!16 = !{!"Debian clang version 14.0.6"}
!17 = distinct !DISubprogram(name: "count", scope: !3, file: !3, line: 6, type: !18, scopeLine: 6, flags: DIFlagPrototyped | DIFlagAllCallsDescribed, spFlags: DISPFlagDefinition | DISPFlagOptimized, unit: !2, retainedNodes: !22)
!18 = !DISubroutineType(types: !19)
!19 = !{!20, !21}
!20 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!21 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !20, size: 64)
!22 = !{!23, !24}
!23 = !DILocalVariable(name: "found", arg: 1, scope: !17, file: !3, line: 6, type: !21)
!24 = !DILocalVariable(name: "i", scope: !25, file: !3, line: 7, type: !20)
!25 = distinct !DILexicalBlock(scope: !17, file: !3, line: 7, column: 3)
!26 = !DILocation(line: 6, column: 16, scope: !17)
!27 = !DILocation(line: 7, column: 8, scope: !25)
!28 = !DILocation(line: 7, column: 12, scope: !25)
!29 = !DILocation(line: 7, column: 19, scope: !30)
!30 = distinct !DILexicalBlock(scope: !25, file: !3, line: 7, column: 3)
!31 = !DILocation(line: 7, column: 21, scope: !30)
!32 = !DILocation(line: 7, column: 3, scope: !25)
!33 = !DILocation(line: 7, column: 3, scope: !30)
!34 = !DILocation(line: 8, column: 15, scope: !35)
!35 = distinct !DILexicalBlock(scope: !30, file: !3, line: 8, column: 9)
!36 = !DILocation(line: 8, column: 9, scope: !35)
!37 = !DILocation(line: 8, column: 9, scope: !30)
!38 = !DILocation(line: 8, column: 22, scope: !35)
!39 = !DILocation(line: 8, column: 19, scope: !35)
!40 = !DILocation(line: 8, column: 16, scope: !35)
!41 = !DILocation(line: 7, column: 27, scope: !30)
!42 = distinct !{!42, !32, !43, !44}
!43 = !DILocation(line: 8, column: 22, scope: !25)
!44 = !{!"llvm.loop.mustprogress"}
!45 = !DILocation(line: 9, column: 11, scope: !17)
!46 = !DILocation(line: 9, column: 10, scope: !17)
!47 = !DILocation(line: 9, column: 3, scope: !17)
