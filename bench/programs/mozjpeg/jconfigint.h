/* Stands in for the header that CMake writes. */
#define INLINE inline __attribute__((always_inline))
#define THREAD_LOCAL
#define FALLTHROUGH
#define SIZEOF_SIZE_T 8
#define HAVE_BUILTIN_CTZL 1
#define PACKAGE_NAME "mozjpeg"
#define VERSION ""
#define BUILD ""
