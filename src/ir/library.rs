//! What the functions of the C and C++ run-time libraries are for.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LibFuncKind {
    Unknown,
    Allocate,
    Reallocate,
    Free,
    Copy,
    Compare,
    Search,
    Length,
    Print,
    /// Other input and output, and system calls.
    System,
    Mathematics,
    Errno,
    Characters,
    Lock,
    /// Runs only while something is first set up.
    Once,
    /// `arc4random_uniform`.
    RandomBelow,
    /// The first argument is the size.
    AllocateUninitialised,
    /// The size is the product of the arguments.
    AllocateZeroed,
}

impl LibFuncKind {
    /// The kind of a function that the module only declares, by its symbol.
    pub fn of(symbol: &str) -> Self {
        let plain = symbol.trim_start_matches('_').trim_end_matches("_chk").trim_end_matches("64");
        match plain {
            "malloc" | "Znwm" | "Znam" | "Znwj" | "Znaj" => Self::AllocateUninitialised,
            "calloc" => Self::AllocateZeroed,
            "aligned_alloc" | "posix_memalign" | "memalign" | "strdup" | "strndup" | "mmap" => {
                Self::Allocate
            }
            "realloc" | "reallocarray" | "mremap" => Self::Reallocate,
            "free" | "munmap" => Self::Free,
            "memcpy" | "memmove" | "memset" | "strcpy" | "strncpy" | "strcat" | "strncat" => {
                Self::Copy
            }
            "strcmp" | "strncmp" | "memcmp" | "bcmp" | "strcasecmp" | "strncasecmp" | "strcoll" => {
                Self::Compare
            }
            "strchr" | "strrchr" | "memchr" | "memrchr" | "strstr" | "strpbrk" | "bsearch"
            | "getenv" => Self::Search,
            "strlen" | "strnlen" | "strspn" | "strcspn" | "wcslen" => Self::Length,
            "printf" | "fprintf" | "vfprintf" | "vprintf" | "snprintf" | "vsnprintf"
            | "sprintf" | "puts" | "fputs" | "perror" | "strerror" | "syslog" | "fflush" => {
                Self::Print
            }
            "fopen" | "fclose" | "fread" | "fwrite" | "fseek" | "ftell" | "fgets" | "getc"
            | "fgetc" | "fputc" | "putc" | "open" | "close" | "read" | "write" | "pread"
            | "pwrite" | "lseek" | "stat" | "fstat" | "fcntl" | "ioctl" | "ferror" => Self::System,
            "sqrt" | "sqrtf" | "pow" | "powf" | "exp" | "expf" | "log" | "logf" | "log2"
            | "log10" | "sin" | "sinf" | "cos" | "cosf" | "acos" | "asin" | "atan2" | "fmod"
            | "floor" | "ceil" => Self::Mathematics,
            "errno_location" | "error" | "errno" => Self::Errno,
            "ctype_b_loc" | "isalpha" | "isdigit" | "isspace" | "isalnum" | "tolower"
            | "toupper" => Self::Characters,
            "arc4random_uniform" => Self::RandomBelow,
            "cxa_guard_acquire" | "cxa_atexit" | "atexit" => Self::Once,
            _ if plain.starts_with("pthread_") => Self::Lock,
            _ if plain.starts_with("ZdlPv") || plain.starts_with("ZdaPv") => Self::Free,
            _ if plain.starts_with("ZStls") || plain.starts_with("ZNSols") => Self::Print,
            // rustc mangles its allocator's symbols with a hash of its own version.
            _ if plain.ends_with("rust_alloc") => Self::AllocateUninitialised,
            _ if plain.ends_with("rust_alloc_zeroed") => Self::Allocate,
            _ if plain.ends_with("rust_realloc") => Self::Reallocate,
            _ if plain.ends_with("rust_dealloc") => Self::Free,
            _ => Self::Unknown,
        }
    }
}
