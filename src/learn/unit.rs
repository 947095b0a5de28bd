//! A module as the plugin will see it, with the true counts of its functions.

use inkwell::module::Module;

use crate::llvm::files::{self, Context, copy_of};
use crate::llvm::internalize::internalize;
use crate::llvm::link::{Linked, link};
use crate::llvm::pgo::counts::{BlockCounts, Coverage};
use crate::llvm::pgo::transfer::{self, Samples};
use crate::llvm::value::{Function, IrModule};
use crate::profile::{PipelineStage, Profile, simplify_as_for_plugin};

pub struct Unit {
    pub name: String,
    /// It is analysed several times, on any thread.
    bitcode: Vec<u8>,
    /// For each body, if it ran.
    pub(super) counts: Vec<Option<BlockCounts>>,
    /// How many functions the profile has another version of.
    pub stale: usize,
    /// It was given after inlining, so it is not what the plugin will see.
    pub is_optimised: bool,
}

/// Simplifies a front end's output as `-O2` does before the plugin's pass, and leaves other IR alone.
pub fn as_the_plugin_sees(module: &mut Module) {
    if transfer::is_raw(module) {
        transfer::drop_optnone(module);
        simplify_as_for_plugin(module);
    }
}

impl Unit {
    /// `stage` is where the profile counted the module.
    pub fn of(mut module: Module, name: &str, profile: &Profile, stage: PipelineStage) -> Self {
        let is_optimised = transfer::is_optimised(&module);
        let is_counted_there = match stage {
            PipelineStage::AsPlugin => true,
            PipelineStage::AsGiven | PipelineStage::Unhinted => !transfer::is_raw(&module),
            PipelineStage::Simplified { .. } => false,
        };
        let simplified = |module: &_| {
            let mut copy = copy_of(module);
            profile.forget_in(&mut copy);
            as_the_plugin_sees(&mut copy);
            copy
        };
        let seen = (!is_counted_there).then(|| {
            let seen = simplified(&module);
            transfer::number_instructions(&mut module);
            (seen, simplified(&module))
        });
        let coverage = profile.coverage_of(&mut module, stage);
        let stale = coverage.iter().filter(|coverage| matches!(coverage, Coverage::Stale)).count();
        let counted =
            IrModule::of(&module).bodies().into_iter().zip(coverage).map(|(body, coverage)| {
                let (coverage, counts) = coverage.split();
                (body, coverage, counts.map(|counts| BlockCounts::of(body, counts)))
            });
        let (bitcode, counts) = match &seen {
            None => (files::to_bitcode(&module), counted.map(|(.., counts)| counts).collect()),
            Some((seen, numbered)) => {
                let (mut samples, mut unknown) = (Samples::default(), Vec::new());
                for (body, coverage, counts) in counted {
                    match coverage {
                        Coverage::Ran(()) | Coverage::NeverRan => samples.add(body, counts),
                        Coverage::Stale => unknown.push(body.name()),
                        Coverage::Missing => {}
                    }
                }
                let [bodies, twins] = [seen, numbered].map(|module| IrModule::of(module).bodies());
                let counts = bodies.into_iter().zip(twins).map(|(body, twin)| {
                    let is_known = have_one_flow(body, twin) && !unknown.contains(&body.name());
                    is_known.then(|| samples.counts_of(twin))?
                });
                (files::to_bitcode(seen), counts.collect())
            }
        };
        Self { name: name.into(), bitcode, counts, stale, is_optimised }
    }

    /// The whole program. Fails if the modules do not link, or if an export names nothing.
    pub fn link(units: Vec<Self>, exports: &[String]) -> Result<Self, String> {
        let context = Context::create();
        let modules = units.iter().map(|unit| Ok((unit.name.as_str(), unit.module(&context)?)));
        let Linked { module, origins } = link(modules.collect::<Result<_, String>>()?)?;
        let _internalized = internalize(&module, exports)?;
        let (name, stale) = (units[0].name.clone(), units.iter().map(|unit| unit.stale).sum());
        let is_optimised = units.iter().any(|unit| unit.is_optimised);
        let mut counts = Vec::from_iter(units.into_iter().flat_map(|unit| unit.counts));
        let counts = origins.into_iter().map(|origin| counts[origin].take()).collect();
        Ok(Self { name, bitcode: files::to_bitcode(&module), counts, stale, is_optimised })
    }

    pub fn has_run(&self) -> bool {
        self.counts.iter().any(Option::is_some)
    }

    pub(super) fn module<'c>(&self, context: &'c Context) -> Result<Module<'c>, String> {
        files::parse(context, self.bitcode.clone(), &self.name)
    }
}

/// Debug information should change no pass's work, but a count on the wrong block would be a lie.
fn have_one_flow(first: Function, second: Function) -> bool {
    let degrees = |body: Function| Vec::from_iter(body.blocks().map(|b| b.successors().count()));
    first.name() == second.name() && degrees(first) == degrees(second)
}
