//! Decides what one run of the pass does, from the user's options and the pipeline around it.

use crate::llvm::emit::policy::Policy;
use crate::llvm::lower::Scope;
use crate::settings::Settings;

/// What the pass knows of the pipeline around it. Mirrored by `Role` in pipeline.cpp.
#[repr(C)]
pub struct Role {
    /// The plugin added the pass to one of LLVM's own pipelines.
    pub is_automatic: bool,
    /// The pass leads the pipeline of a full LTO link.
    pub is_at_link: bool,
    /// The pipeline is willing to trade size for speed.
    pub may_grow: bool,
    /// The user's flags set these, and win.
    pub has_thresholds: bool,
    pub has_alignment: bool,
}

#[derive(Default)]
pub struct Plan {
    pub scope: Scope,
    pub is_at_link: bool,
    pub uses_catalogue: bool,
    /// Which estimates become weights, if any do.
    pub weights: Option<Policy>,
    /// The weights that flowodds wrote earlier give way to new ones.
    pub replaces_weights: bool,
    /// A model's calls and targets enter the equations, and its counts are written.
    pub uses_heat: bool,
    pub writes_summary: bool,
    pub guesses_counts: bool,
    /// No later pass of ours will apply the guessed counts.
    pub applies_counts: bool,
    pub advises_inliner: bool,
    pub inlines_more: bool,
    pub promotes_claims: bool,
    pub promotes_guesses: bool,
    pub specialises_sizes: bool,
    pub marks_unpredictable: bool,
    pub aligns_loops: bool,
    pub uses_ext_tsp: bool,
}

impl Plan {
    /// `None` if the module is to be left as it is. A real profile takes the place of all but weights.
    pub fn for_module(settings: Settings, role: Role, has_profile: bool) -> Option<Self> {
        let weights = Self::for_functions(settings).weights;
        let replaces_weights = role.is_at_link && weights.is_some();
        let scope = Scope { is_whole_module: true };
        let base = Self {
            scope,
            is_at_link: role.is_at_link,
            weights,
            replaces_weights,
            uses_catalogue: settings.catalogue,
            ..Self::default()
        };
        if has_profile {
            return (!role.is_automatic).then_some(base);
        }
        // The pass by name knows nothing of the passes that may follow.
        let is_alone = !role.is_automatic && !role.is_at_link;
        let advises_inliner = settings.inlining && role.may_grow && !role.has_thresholds;
        Some(Self {
            uses_heat: settings.heat,
            writes_summary: advises_inliner || settings.inlining && is_alone,
            guesses_counts: settings.entry_counts,
            applies_counts: settings.entry_counts && is_alone,
            advises_inliner,
            inlines_more: settings.more_inlining && advises_inliner,
            uses_ext_tsp: settings.ext_tsp && role.may_grow,
            promotes_claims: settings.promotion && (role.may_grow || is_alone),
            promotes_guesses: settings.promotion && advises_inliner,
            specialises_sizes: settings.promotion && role.may_grow,
            marks_unpredictable: settings.unpredictable && !is_alone,
            aligns_loops: settings.alignment && role.may_grow && !role.has_alignment,
            ..base
        })
    }

    /// Functions that are taken apart from their callers get only weights.
    pub fn for_functions(settings: Settings) -> Self {
        let policy = if settings.all { Policy::All } else { Policy::Helpful };
        Self {
            weights: settings.weights.then_some(policy),
            uses_catalogue: settings.catalogue,
            ..Self::default()
        }
    }
}
