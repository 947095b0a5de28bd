//! Runs a task over many items on all cores, and shows its progress if there is a terminal.

use std::sync::Once;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

/// LLVM's passes recurse, and are written for the stack of a main thread.
const STACK_BYTES: usize = 64 << 20;

const TICK: Duration = Duration::from_millis(250);

/// The results, in the order of the items.
pub fn each<T: Sync, R: Send>(doing: &str, items: &[T], task: impl Fn(&T) -> R + Sync) -> Vec<R> {
    static POOL: Once = Once::new();
    // If this fails, rayon makes a pool of its own.
    POOL.call_once(|| _ = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build_global());

    let style = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len} {elapsed}");
    let style = style.expect("the template is valid").progress_chars("=> ");
    let bar = ProgressBar::new(items.len() as u64).with_style(style).with_message(doing.to_owned());
    if !bar.is_hidden() {
        bar.enable_steady_tick(TICK);
    }
    let counted = |item| {
        let result = task(item);
        bar.inc(1);
        result
    };
    // Threads take one item at a time, since modules differ a thousandfold in the time they take.
    let results = items.par_iter().with_max_len(1).map(counted).collect();
    bar.finish_and_clear();
    results
}

/// As [`each`]. Of several errors it returns the first item's, whichever came about first.
pub fn try_each<T: Sync, R: Send, E: Send>(
    doing: &str,
    items: &[T],
    task: impl Fn(&T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    each(doing, items, task).into_iter().collect()
}
