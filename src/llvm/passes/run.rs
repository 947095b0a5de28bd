//! One run of the pass: estimates some functions, and writes what the plan asks for.

use super::environment::{MODEL, note_optnone, warn_of, warn_once};
use super::plan::Plan;
use crate::guard::guarded;
use crate::llvm::claims::libraries::hot_declarations;
use crate::llvm::claims::resolve::{self, Problem};
use crate::llvm::declared_weights::DeclaredWeights;
use crate::llvm::emit::{
    alignment, counts, inlining, layout, policy, promotion, remarks, sizes, unpredictable,
};
use crate::llvm::pass;
use crate::llvm::value::{Function, IrModule};
use crate::model::{Claim, Entry};

/// With `more-inlining`, code is hot from so many times fewer visits.
const MORE_INLINING: f64 = 4.0;

/// Returns whether the module changed.
pub fn run<'ir>(module: IrModule<'ir>, functions: &[Function<'ir>], plan: &Plan) -> bool {
    // A panic over one function is caught nearer to it. None at all may reach the host.
    guarded(|| annotate(module, functions, plan)).unwrap_or_else(|panic| {
        pass::tell(&format!("warning: gave up after an internal error: {panic}"));
        true
    })
}

fn annotate<'ir>(module: IrModule<'ir>, functions: &[Function<'ir>], plan: &Plan) -> bool {
    functions.iter().for_each(|&function| note_optnone(function));
    // The libraries' claims have become weights before a link, where their code has lost its files.
    let libraries = if plan.is_at_link { Vec::new() } else { MODEL.libraries(plan.uses_catalogue) };
    let (mut declared, problems) = resolve::for_pass(&MODEL, &libraries, module, functions);
    // Each file has had its say before a link, and has given up its names since.
    if !plan.is_at_link {
        declared.lack_of_names.iter().for_each(|lack| warn_once(&lack.place, &lack.message));
    }
    let is_told =
        |problem: &Problem| !plan.is_at_link || MODEL.entries[problem.number].file.is_none();
    warn_of(problems.iter().chain(&declared.warnings).filter(|problem| is_told(problem)));
    if plan.is_at_link {
        counts::resume(module, &mut declared.run, MODEL.has_learnt_calls());
    }
    let mut earlier = DeclaredWeights::default();
    if plan.replaces_weights {
        earlier = DeclaredWeights::withdraw_all(module);
    }
    if !earlier.is_empty() {
        // Each file has taken them, and since then inlining has moved tests to other functions.
        declared.run.tests.clear();
    }
    let may_overrule = |entry: &Entry| {
        let is_of_run =
            matches!(entry.claim, Claim::Test { .. } | Claim::Calls { .. } | Claim::Target { .. });
        !entry.is_learnt && !is_of_run
    };
    if !MODEL.entries.iter().any(may_overrule) {
        // No claim on a value can overrule them, so they count towards the frequencies.
        std::mem::take(&mut earlier).restore(&[]);
    }
    if !plan.uses_heat {
        declared.run.forget_heat();
    }
    if plan.inlines_more {
        declared.run.hot /= MORE_INLINING;
    }

    let all = pass::estimate(functions, &declared, plan.scope);
    remarks::emit(functions, &all, &declared, plan.scope);
    let written = plan.weights.map_or(0, |policy| policy::write(&all, policy));
    earlier.restore(&all);
    let is_counted = !declared.run.calls.is_empty() || !declared.run.cold.is_empty();
    let is_presumed = !is_counted && !declared.run.presumed_calls.is_empty();
    if is_presumed {
        counts::keep_guessing(module);
    }
    if is_counted || is_presumed {
        counts::write(module, &all, &declared.run);
        if plan.writes_summary {
            counts::write_summary(module, MODEL.cold.is_some());
        }
    } else if plan.guesses_counts {
        counts::note_guesses(&all);
    }
    if plan.applies_counts {
        counts::apply_entry_counts(module);
    }
    if plan.advises_inliner {
        inlining::note_frequencies(&all, declared.run.hot);
    }
    if plan.advises_inliner && plan.uses_heat && !MODEL.has_learnt_calls() {
        inlining::note_hot_declarations(&hot_declarations(&libraries, module));
    }
    if plan.promotes_guesses && !is_counted {
        promotion::note_guesses(&all);
    }
    if plan.promotes_claims {
        promotion::note_claims(&declared.run);
    }
    if plan.specialises_sizes {
        sizes::note_claims(&declared.run);
    }
    if plan.marks_unpredictable {
        unpredictable::mark(&all);
    }
    if plan.aligns_loops {
        alignment::note(&all, MODEL.counts_calls() && plan.uses_heat);
    }
    if plan.uses_ext_tsp {
        layout::use_ext_tsp();
    }
    written > 0 || plan.scope.is_whole_module
}
