//! Turns a panic into a value. A bug of ours must cost one function its weights, not a build.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// The task's result, or the message of its panic. Whatever the task was changing must be dropped
/// on an error.
pub fn guarded<T>(task: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(task)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given").to_owned()
    })
}
