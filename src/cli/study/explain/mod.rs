//! `flowodds explain`: chooses the functions and branches, and finds their reasons.

pub mod algebra;
mod branch;
mod flow;
mod json;

use clap::Args;

use super::layout::{cells, cut_table};
use crate::assume;
use crate::cli::input::Input;
use crate::cli::{Failure, io};
use crate::explain::algebra::Algebra;
use crate::explain::contexts::Explanation;
use crate::explain::reason::Lens;
use crate::explain::{Inspected, Inspection, matrices};
use crate::ipa::report::Branch;
use crate::ir::Basis;
use crate::llvm::demangled;

/// The rows of a table without `--all`.
const MAX_ROWS: usize = 16;

/// The JSON of a function explains its branches unasked if it has at most this many.
const MAX_REASONS: usize = 50;

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    input: Input,
    /// Explain this function
    #[arg(short, long, value_name = "NAME")]
    function: Option<String>,
    /// Explain the branch at this label
    #[arg(short, long)]
    label: Option<String>,
    /// Explain the branches on this line of the source
    #[arg(long, value_name = "N")]
    line: Option<u32>,
    /// Also predict the branch from a classification, as in 'i=parity'; repeat it to compare several
    #[arg(long, value_name = "NAME=CLASSIFICATION", value_parser = lens)]
    by: Vec<Lens>,
    /// Write out A, A†, F#, P#, the equations and their solution
    #[arg(long)]
    matrices: bool,
    /// Cut no table short, and explain every branch of the function
    #[arg(long)]
    all: bool,
    /// Print the flow graph for Graphviz, with probabilities and frequencies
    #[arg(long, conflicts_with_all = ["json", "matrices", "by", "label", "line"])]
    dot: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// All that is said of one function.
struct Account<'i> {
    function: &'i Inspected,
    branches: Vec<(&'i Branch, Option<Explanation>)>,
    /// The paper's matrices for a whole pWhile program, if they were asked for and are not too large.
    algebra: Option<Algebra>,
}

fn lens(flag: &str) -> Result<Lens, String> {
    let (variable, text) =
        flag.split_once('=').ok_or("expected a name and a classification, as in i=parity")?;
    // `--classify` has the function in front; here it is known.
    let variable = variable.rsplit(':').next().unwrap_or(variable).trim().to_owned();
    Ok(Lens { text: flag.trim().to_owned(), variable, classifier: assume::classifier(text)? })
}

impl Explain {
    pub fn run(self) -> Result<(), Failure> {
        let inspection = self.input.inspect(!self.dot)?;
        let mut functions = super::functions(&inspection, self.function.as_deref(), &self.input)?;
        if self.dot {
            return io::print(String::from_iter(functions.into_iter().map(flow::dot)).as_bytes());
        }
        if self.picks_branches() {
            functions = self.with_picked_branches(functions)?;
        } else if functions.iter().filter(|function| !function.branches.is_empty()).count() == 1
            && !self.json
        {
            functions.retain(|function| !function.branches.is_empty());
        }

        let is_survey = functions.len() != 1 && self.function.is_none() && !self.picks_branches();
        if is_survey && !functions.is_empty() && (self.matrices || !self.by.is_empty()) {
            return Err(self.input.error("name a function with --function, or a line with --line"));
        } else if is_survey && !self.json {
            return io::print(self.survey(&functions).as_bytes());
        }
        let accounts =
            functions.iter().map(|function| self.account(&inspection, function, is_survey));
        let accounts: Vec<Account> = accounts.collect::<Result<_, _>>()?;
        let text = if self.json {
            format!("{:#}\n", json::of(&accounts, &inspection, self.matrices))
        } else {
            accounts
                .iter()
                .map(|account| self.text(account, &inspection))
                .collect::<Vec<_>>()
                .join("\n")
        };
        io::print(text.as_bytes())
    }

    fn limit(&self) -> usize {
        if self.all { usize::MAX } else { MAX_ROWS }
    }

    fn picks_branches(&self) -> bool {
        self.label.is_some() || self.line.is_some()
    }

    fn picks(&self, branch: &Branch) -> bool {
        self.label.as_ref().is_none_or(|label| label.trim_start_matches('%') == branch.label)
            && self
                .line
                .is_none_or(|line| branch.location.as_ref().is_some_and(|own| own.line == line))
    }

    fn with_picked_branches<'i>(
        &self,
        all: Vec<&'i Inspected>,
    ) -> Result<Vec<&'i Inspected>, Failure> {
        let has_one =
            |function: &&Inspected| function.branches.iter().any(|(branch, _)| self.picks(branch));
        let found: Vec<_> = all.iter().copied().filter(has_one).collect();
        let branches =
            || all.iter().flat_map(|function| &function.branches).map(|(branch, _)| branch);
        let problem = match (&self.label, self.line) {
            (Some(label), None) if found.len() > 1 && self.function.is_none() => {
                format!(
                    "{} functions have a branch at '{label}'; name one with --function",
                    found.len()
                )
            }
            _ if !found.is_empty() => return Ok(found),
            (Some(label), None) => {
                let known = branches().map(|branch| branch.label.as_str());
                format!(
                    "there is no branch at the label '{label}'{}",
                    assume::nearest(label, known)
                )
            }
            (None, _) if branches().all(|branch| branch.location.is_none()) => {
                "no branch has a source line; compile with -g".into()
            }
            (Some(label), Some(line)) => {
                format!("line {line} has no branch at the label '{label}'")
            }
            (None, line) => {
                let wanted = line.expect("a branch is picked by label or by line");
                let lines = branches().filter_map(|branch| Some(branch.location.as_ref()?.line));
                let nearest = lines.min_by_key(|line| line.abs_diff(wanted)).unwrap_or(wanted);
                format!("line {wanted} has no branch; the nearest is on line {nearest}")
            }
        };
        Err(self.input.error(&problem))
    }

    fn account<'i>(
        &self,
        inspection: &Inspection,
        function: &'i Inspected,
        is_survey: bool,
    ) -> Result<Account<'i>, Failure> {
        let has_whole = self.matrices && function.graph.semantics.is_some();
        let algebra = has_whole.then(|| matrices::of(&function.graph).ok()).flatten();
        let is_asked = self.picks_branches()
            || self.all
            || !self.by.is_empty()
            || self.matrices && algebra.is_none();
        let is_few = function.branches.len() <= if self.json { MAX_REASONS } else { 1 };
        // The matrices of a whole program say all that the reason would.
        let explains = is_asked || is_few && !is_survey && (self.json || algebra.is_none());

        let (mut branches, mut misfit) = (Vec::new(), None);
        for (branch, test) in
            function.branches.iter().filter(|(branch, _)| explains && self.picks(branch))
        {
            match inspection.explain(function, *test, &self.by) {
                Ok(explanation) => branches.push((branch, explanation)),
                Err(problem) => misfit = misfit.or(Some(format!("at {}: {problem}", branch.label))),
            }
        }
        match misfit.filter(|_| branches.is_empty()) {
            Some(problem) => Err(self.input.error(&problem)),
            None => Ok(Account { function, branches, algebra }),
        }
    }

    fn survey(&self, functions: &[&Inspected]) -> String {
        if functions.is_empty() {
            return "no functions\n".into();
        }
        let rows = functions.iter().map(|function| {
            let counts = [function.graph.blocks.len(), function.branches.len()]
                .map(|count| count.to_string());
            cells([&demangled(&function.graph.function), &counts[0], &counts[1]])
        });
        cut_table(cells(["function", "labels", "branches"]), rows.collect(), self.limit())
            + "Choose one with --function, or a branch with --line.\n"
    }

    fn text(&self, account: &Account, inspection: &Inspection) -> String {
        let mut parts = Vec::new();
        if !self.picks_branches() && self.by.is_empty() {
            parts.push(flow::text(account.function, self.limit()));
        }
        for (branch, explanation) in &account.branches {
            parts.push(branch::text(branch, explanation.as_ref(), inspection, self.limit()));
            let own = explanation.as_ref().map(|explanation| &explanation.reason.algebra);
            let own = own.filter(|own| {
                self.matrices && account.algebra.is_none() && !own.unknowns.is_empty()
            });
            parts.extend(own.map(|own| algebra::text(own, self.limit())));
        }
        parts.extend(account.algebra.iter().map(|whole| algebra::text(whole, self.limit())));
        let hint = match account.branches.is_empty() {
            _ if self.matrices
                && account.algebra.is_none()
                && account.function.graph.semantics.is_some() =>
            {
                &format!(
                    "The whole program has over {} abstract states, or classes too large to count, so each\n\
                 branch shows the smaller system that the analysis solved.\n",
                    matrices::MAX_STATES
                )
            }
            _ if account.algebra.is_some()
                && account.function.branches.iter().any(|(own, _)| own.basis == Basis::Prior) =>
            {
                "A variable without a domain starts at 0 in these matrices, and is unknown to the\n\
                 estimates. Declare one, as in 'var x : 0..9;'.\n"
            }
            _ if self.matrices || account.function.branches.is_empty() => "",
            true => "--label explains one branch, and --all every branch.\n",
            false => "--matrices writes out the operators and the equations.\n",
        };
        parts.extend((!hint.is_empty()).then(|| hint.to_owned()));
        parts.join("\n")
    }
}
