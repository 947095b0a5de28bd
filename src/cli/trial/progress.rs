//! Says on standard error which step is under way, and keeps the warnings for the JSON.

use std::cell::RefCell;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::io;

const TICK: Duration = Duration::from_millis(500);

pub struct Progress {
    /// Hidden unless there is a terminal.
    line: ProgressBar,
    warnings: RefCell<Vec<String>>,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("flowodds: {msg} {elapsed}");
        let line = ProgressBar::no_length().with_style(style.expect("the template is valid"));
        Self { line, warnings: RefCell::default() }
    }

    pub fn step(&self, doing: String) {
        if self.line.is_hidden() {
            return io::tell(&format!("flowodds: {doing}"));
        }
        self.line.set_message(doing);
        self.line.reset_elapsed();
        self.line.enable_steady_tick(TICK);
    }

    /// A warning that was given already is not repeated.
    pub fn warn(&self, warning: String) {
        if !self.warnings.borrow().contains(&warning) {
            self.line.suspend(|| io::tell(&format!("flowodds: warning: {warning}")));
            self.warnings.borrow_mut().push(warning);
        }
    }

    /// Returns the warnings.
    pub fn finish(&self) -> Vec<String> {
        self.line.finish_and_clear();
        self.warnings.take()
    }
}
