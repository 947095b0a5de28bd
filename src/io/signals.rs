//! Keeps a signal from ending the process while a file is half written, or a trial has yet to
//! clean up.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::{flag, low_level};

/// The signal that has come, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Whether a signal ends the process at once. A mask would not do, since any thread may get it.
static ARE_FATAL: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let are_fatal = Arc::new(AtomicBool::new(true));
    let all = [SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ];
    for signal in all.into_iter().filter(|&signal| !is_ignored(signal)) {
        flag::register_conditional_default(signal, are_fatal.clone()).ok();
        catch(signal);
    }
    are_fatal
});

/// Notes a signal even if the process was started to ignore it.
pub fn catch(signal: i32) {
    flag::register_usize(signal, CAUGHT.clone(), signal as usize).ok();
}

/// A signal that comes during the work ends the process after it. Calls may be nested.
pub fn defer<T>(work: impl FnOnce() -> T) -> T {
    let were_fatal = ARE_FATAL.swap(false, SeqCst);
    let result = work();
    ARE_FATAL.store(were_fatal, SeqCst);
    if were_fatal && has_come() {
        obey();
    }
    result
}

pub fn has_come() -> bool {
    CAUGHT.load(SeqCst) != 0
}

/// Dies of the signal that has come, so that a calling shell stops too.
pub fn obey() {
    low_level::emulate_default_handler(CAUGHT.load(SeqCst) as i32).ok();
}

/// `nohup`, for one, starts a process that ignores a signal.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask & 1 << (signal - 1) != 0)
}
