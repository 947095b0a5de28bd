//! The plugin's shared library, as plugin.S puts it into the command. This is a module of the
//! executable: the library cannot hold a copy of itself.
#![allow(unsafe_code)]

unsafe extern "C" {
    safe static flowodds_plugin_size: u64;
    safe static flowodds_plugin_start: [u8; 0];
}

/// Empty if the build did not find it.
pub fn plugin() -> &'static [u8] {
    let start = (&raw const flowodds_plugin_start).cast();
    // SAFETY: plugin.S lays out that many constant bytes from there.
    unsafe { std::slice::from_raw_parts(start, flowodds_plugin_size as usize) }
}
