//! Keeps a signal from ending the process while a file is half written.

use std::fs;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::{flag, low_level};

struct Handlers {
    /// A signal ends the process at once, as it does without a handler.
    are_fatal: Arc<AtomicBool>,
    /// The signal that has come, or 0.
    caught: Arc<AtomicUsize>,
}

/// Handlers, and not a mask, since any thread may get the signal.
static HANDLERS: LazyLock<Handlers> = LazyLock::new(|| {
    let (are_fatal, caught) = (Arc::new(AtomicBool::new(true)), Arc::<AtomicUsize>::default());
    let all = [SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ];
    for signal in all.into_iter().filter(|&signal| has_default_action(signal)) {
        flag::register_conditional_default(signal, are_fatal.clone()).ok();
        flag::register_usize(signal, caught.clone(), signal as usize).ok();
    }
    Handlers { are_fatal, caught }
});

/// A signal that comes during the work ends the process after it.
pub fn defer<T>(work: impl FnOnce() -> T) -> T {
    HANDLERS.are_fatal.store(false, Ordering::SeqCst);
    let result = work();
    HANDLERS.are_fatal.store(true, Ordering::SeqCst);
    if let signal @ 1.. = HANDLERS.caught.load(Ordering::SeqCst) {
        low_level::emulate_default_handler(signal as i32).ok();
    }
    result
}

/// It is neither ignored, as under `nohup`, nor caught, as by `flowodds try`.
fn has_default_action(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let masks = status.lines().filter_map(|line| {
        let mask = line.strip_prefix("SigIgn:").or(line.strip_prefix("SigCgt:"))?;
        u64::from_str_radix(mask.trim(), 16).ok()
    });
    masks.into_iter().all(|mask| mask & 1 << (signal - 1) == 0)
}
