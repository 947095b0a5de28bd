// Assembled when the command is linked, which is after the plugin has been.
// build.rs says in which folder that is. See mod.rs.

#ifdef __APPLE__
#define PLUGIN "libflowodds.dylib"
#define START _flowodds_plugin_start
#define SIZE _flowodds_plugin_size
  .const
#else
#define PLUGIN "libflowodds.so"
#define START flowodds_plugin_start
#define SIZE flowodds_plugin_size
  .section .note.GNU-stack, "", %progbits
  .section .rodata.flowodds_plugin, "a"
#endif

  .globl SIZE, START
  .balign 8
SIZE:
  .quad 2f - 1f
START:
1:
#if __has_include(PLUGIN)
  .incbin PLUGIN
#endif
2:
  .byte 0
