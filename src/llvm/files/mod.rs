//! Modules from and to the bytes of `.ll` and `.bc` files.

mod verifier_line;
mod version;

use std::sync::Once;

pub use inkwell::context::Context;
use inkwell::memory_buffer::MemoryBuffer;
pub use inkwell::module::Module;

use super::compat::{self, LLVM_MAJOR};
use crate::text::without_byte_order_mark;
pub use version::Version;

/// Raw bitcode, and bitcode in Apple's wrapper.
const BITCODE_MAGIC: [&[u8]; 2] = [b"BC\xC0\xDE", b"\xDE\xC0\x17\x0B"];

pub fn is_bitcode(bytes: &[u8]) -> bool {
    BITCODE_MAGIC.iter().any(|magic| bytes.starts_with(magic))
}

/// Parses and verifies text or bitcode. An error starts with `name`, and the line if it has one.
pub fn parse<'c>(context: &'c Context, bytes: Vec<u8>, name: &str) -> Result<Module<'c>, String> {
    let bytes = if is_bitcode(&bytes) { bytes } else { without_byte_order_mark(bytes) };
    parse_decoded(context, &bytes, name).map_err(|error| {
        let what = if is_bitcode(&bytes) { "bitcode" } else { "IR" };
        match Version::of_module(&bytes).filter(Version::is_newer) {
            Some(newer) => format!(
                "{name}: error: this is {what} from LLVM {newer}, which is newer than \
                 the LLVM {LLVM_MAJOR} that this flowodds is built for\n{error}\n{}",
                compat::how_to_install(newer.major)
            ),
            None => error,
        }
    })
}

fn parse_decoded<'c>(context: &'c Context, bytes: &[u8], name: &str) -> Result<Module<'c>, String> {
    leave_verifying_to_us();
    let is_bitcode = is_bitcode(bytes);
    let buffer = MemoryBuffer::create_from_memory_range_copy(bytes, name);
    let module = context.create_module_from_ir(buffer).map_err(|error| {
        let error = error.to_string_lossy();
        // LLVM quotes the line, which in a binary file is noise.
        let is_text = !is_bitcode && !bytes.contains(&0);
        let shown =
            if is_text { error.trim_end() } else { error.lines().next().unwrap_or_default() };
        shown.to_owned()
    })?;
    if let Err(complaint) = module.verify() {
        let complaint = complaint.to_string_lossy();
        let line = (!is_bitcode)
            .then(|| verifier_line::line(&String::from_utf8_lossy(bytes), &module, &complaint));
        let line = line.flatten().map(|line| format!(":{line}")).unwrap_or_default();
        return Err(format!("{name}{line}: error: invalid IR: {}", complaint.trim_end()));
    }
    Ok(module)
}

pub fn to_text(module: &Module) -> Vec<u8> {
    module.print_to_string().to_bytes().to_vec()
}

pub fn to_bitcode(module: &Module) -> Vec<u8> {
    module.write_bitcode_to_memory().as_slice().to_vec()
}

/// LLVM's readers otherwise verify a module with debug information themselves. They abort if it is
/// invalid, and silently drop debug information that they dislike.
fn leave_verifying_to_us() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        let arguments = [c"flowodds".as_ptr(), c"-disable-auto-upgrade-debug-info".as_ptr()];
        // SAFETY: the arguments are static C strings, and their number is given.
        unsafe {
            llvm_sys::support::LLVMParseCommandLineOptions(2, arguments.as_ptr(), c"".as_ptr())
        }
    });
}

/// inkwell's `clone` would run the verifier first.
pub fn copy_of<'context>(module: &Module<'context>) -> Module<'context> {
    // SAFETY: the copy is a valid module in the same context, and has no other owner.
    unsafe { Module::new(llvm_sys::core::LLVMCloneModule(module.as_mut_ptr())) }
}
