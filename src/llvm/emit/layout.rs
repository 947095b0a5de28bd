//! Chooses how the back end lays blocks out.

unsafe extern "C" {
    /// It holds for the whole compiler, unless the user has set LLVM's option either way.
    #[link_name = "flowodds_use_ext_tsp"]
    pub safe fn use_ext_tsp();
}
