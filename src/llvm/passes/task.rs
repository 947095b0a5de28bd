//! One run of the plugin: estimate some functions, and write what the settings ask for.
//! Each function here returns whether the module changed.

use super::environment::{MODEL, note_optnone, warn_of};
use crate::guard::guarded;
use crate::llvm::claims::resolve::resolve;
use crate::llvm::declared_weights::DeclaredWeights;
use crate::llvm::emit::policy::{self, Policy};
use crate::llvm::emit::{alignment, counts, inlining, promotion, remarks, unpredictable};
use crate::llvm::lower::Scope;
use crate::llvm::pass;
use crate::llvm::value::{Function, IrModule};
use crate::settings::Settings;

pub struct Task {
    pub scope: Scope,
    pub settings: Settings,
    /// The weights that flowodds wrote earlier give way to new ones.
    pub replaces: bool,
    /// A model's counts come with the summary by which LLVM inlines hot calls.
    pub has_summary: bool,
}

impl Task {
    /// For functions that are taken apart from their callers.
    pub fn weights_only(settings: Settings) -> Self {
        let (inlining, alignment, entry_counts, heat, unpredictable) = Default::default();
        let settings =
            Settings { inlining, alignment, entry_counts, heat, unpredictable, ..settings };
        Self { scope: Scope::default(), settings, replaces: false, has_summary: false }
    }
}

pub fn run<'ir>(module: IrModule<'ir>, functions: &[Function<'ir>], task: Task) -> bool {
    let Task { scope, settings, replaces, has_summary } = task;
    shielded(|| {
        functions.iter().for_each(|&function| note_optnone(function));
        let (mut declared, problems) = resolve(&MODEL, module, false);
        warn_of(&problems);
        warn_of(&declared.warnings);
        let mut earlier =
            if replaces { DeclaredWeights::withdraw_all(module) } else { Default::default() };
        if !earlier.is_empty() {
            // Each file has taken them, and since then inlining has moved tests to other functions.
            declared.run.tests.clear();
        }
        if !settings.promotion {
            declared.run.targets.clear();
        }
        if MODEL.entries.is_empty() {
            // Nothing here can overrule them, so they count towards the frequencies.
            std::mem::take(&mut earlier).restore(&[]);
        }
        let all = pass::estimate(functions, &declared, scope);
        remarks::emit(functions, &all, &declared, scope);
        let weights = if settings.weights { policy::write(&all, policy(settings)) } else { 0 };
        earlier.restore(&all);
        let is_counted = settings.heat && declared.run.calls.len() + declared.run.targets.len() > 0;
        if is_counted {
            counts::write(module, &all, &declared.run, has_summary);
        } else if settings.entry_counts {
            counts::note_guesses(&all);
        }
        let guided = if settings.inlining { inlining::note_frequencies(&all) } else { 0 };
        if settings.inlining && settings.promotion && !is_counted {
            promotion::guess(&all);
        }
        let marked = if settings.unpredictable { unpredictable::mark(&all) } else { 0 };
        let aligned = if settings.alignment { alignment::note(&all) } else { 0 };
        weights + guided + marked + aligned > 0 || is_counted || settings.entry_counts || replaces
    })
}

fn policy(settings: Settings) -> Policy {
    if settings.all { Policy::All } else { Policy::Helpful }
}

/// A panic over one function is caught nearer to it. None at all may reach the host.
fn shielded(change: impl FnOnce() -> bool) -> bool {
    guarded(change).unwrap_or_else(|panic| {
        pass::tell(&format!("warning: gave up after an internal error: {panic}"));
        true
    })
}
