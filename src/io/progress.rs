//! Says on standard error what is under way, and runs a task over many items on all cores.

use std::io::{self, Write};
use std::sync::{LazyLock, Once};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use rayon::prelude::*;

/// LLVM's passes recurse, and are written for the stack of a main thread.
const STACK_BYTES: usize = 64 << 20;

const TICK: Duration = Duration::from_millis(250);

/// The bars are hidden unless there is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Prints a line. Unlike `eprintln!`, it cannot panic on a closed stream.
pub fn tell(message: &str) {
    BARS.suspend(|| writeln!(io::stderr(), "{message}")).ok();
}

/// Shows a step until the result is dropped. Without a terminal, the step is a line in the log.
pub fn step(doing: &str) -> ProgressBar {
    if BARS.is_hidden() {
        tell(&format!("flowodds: {doing}"));
    }
    bar("flowodds: {msg} {elapsed}", doing, 0)
}

fn bar(template: &str, doing: &str, length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    let bar = BARS.add(ProgressBar::new(length as u64)).with_style(style.progress_chars("=> "));
    if !bar.is_hidden() {
        bar.set_message(doing.to_owned());
        bar.enable_steady_tick(TICK);
    }
    bar
}

/// The results, in the order of the items. Of several errors it returns the first item's.
pub fn in_parallel<T: Sync, R: Send>(
    doing: &str,
    items: &[T],
    task: impl Fn(&T) -> Result<R, super::Failure> + Sync,
) -> Result<Vec<R>, super::Failure> {
    static POOL: Once = Once::new();
    // If this fails, rayon makes a pool of its own.
    POOL.call_once(|| _ = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build_global());

    let bar = bar("{msg} [{bar:30}] {pos}/{len} {elapsed}", doing, items.len());
    // Threads take one item at a time, since modules differ a thousandfold in the time they take.
    let results = items.par_iter().with_max_len(1).map(&task).inspect(|_| bar.inc(1));
    results.collect::<Vec<_>>().into_iter().collect()
}
