/* Stands in for the header that CMake writes. */
#define CMARK_GFM_EXPORT
