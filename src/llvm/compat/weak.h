// Variables that only some versions of LLVM have. Data is bound on loading, so
// unless they are optional a host of another version refuses the plugin before
// entry.cpp can say why. build.rs includes this in every file, since a symbol is
// optional only if all its users say so.

#ifdef __ELF__
asm(".weak _ZN4llvm11APFloatBase18semPPCDoubleDoubleE\n"
    ".weak _ZN4llvm23EphemeralValuesAnalysis3KeyE\n"
    ".weak _ZN4llvm27PluginInlineAdvisorAnalysis17HasBeenRegisteredE\n"
    ".weak _ZN4llvm27PluginInlineAdvisorAnalysis3KeyE\n"
    ".weak _ZN4llvm9DbgMarker14EmptyDbgMarkerE");
#endif
