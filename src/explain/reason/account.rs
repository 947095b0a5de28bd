//! A reason in words and small tables, for a terminal or a page.

use itertools::Itertools;

use super::causes::{Cause, Role};
use super::{Reason, Setting};
use crate::format::{counted, edges, percent, row};
use crate::ipa::report::Branch;
use crate::predict::Weighing;
use crate::text::demangled;

/// A difference between two estimates that is worth a remark.
const NOTICEABLE: f64 = 5e-4;

const MAX_NAMES: usize = 3;

/// Some sentences, and the table that they lead up to.
pub struct Paragraph(pub String, pub Vec<Vec<String>>);

impl From<String> for Paragraph {
    fn from(text: String) -> Self {
        Self(text, Vec::new())
    }
}

impl Reason {
    /// Says how the figure of a branch came about.
    pub fn account(&self, branch: &Branch) -> Vec<Paragraph> {
        let Some(setting) = &self.context else { return Vec::new() };
        let mut account = Vec::from_iter(self.given().map(|text| text.to_owned().into()));
        if account.is_empty() {
            account.extend(setting.account(branch).map(Paragraph::from));
        } else if self.predictions.is_empty() {
            return account;
        }
        account.push(self.question(setting));
        if self.causes.iter().any(|cause| cause.role == Role::Informs) {
            account.extend(self.causes_among(&[Role::Itself, Role::Informs], |names| {
                format!(
                    "The distribution of {names} is fitted to these priors and claims together:"
                )
            }));
        } else if let Some(cause) = self.causes.first().filter(|_| self.rests_on_its_prior()) {
            let prior = edges(&branch.successors, &cause.probabilities);
            account.push(match differ(&cause.probabilities, &setting.probabilities) {
                true => {
                    format!("The test's own prior, {prior}, is only one part of the figure.").into()
                }
                false => "The figure is the test's own prior.".to_owned().into(),
            });
        }
        account.extend(self.causes_among(&[Role::Sets], |names| {
            format!("These tests decide the value of {names}; the first weighs most:")
        }));
        if self.has_more_causes {
            account.push("There were too many earlier tests to try them all.".to_owned().into());
        }
        account.extend(self.adjustment(branch, setting).map(Paragraph::from));
        account.extend(self.prior.iter().flat_map(|prior| evidence(prior, branch)));
        account
    }

    fn given(&self) -> Option<&str> {
        match &*self.causes.first().filter(|cause| cause.role == Role::Itself)?.basis {
            "claim" => Some("The model claims this figure for the test."),
            "kept" => Some("A hint or a profile gives this figure."),
            _ => None,
        }
    }

    fn question(&self, setting: &Setting) -> Paragraph {
        let Some(test) = &self.test else {
            return "No value that the analysis follows decides it here.".to_owned().into();
        };
        if self.predictions.is_empty() {
            let remark = match self.unknowns {
                0 if setting.probabilities.contains(&1.0) => "That has one answer only",
                0 => "It was estimated alone, without equations",
                _ => "No run reaches it",
            };
            return format!("It asks {test}. {remark}.").into();
        }
        let factors = self.variables.iter().chain(&self.sources);
        let rows = factors.map(|f| row![f.variable, counted(f.classes.len(), "class"), f.origin]);
        Paragraph(format!("It asks {test}, where"), rows.collect())
    }

    /// `sentence` gets the names of the variables through which the causes act.
    fn causes_among(&self, roles: &[Role], sentence: impl Fn(&str) -> String) -> Option<Paragraph> {
        let causes = || self.causes.iter().filter(|cause| roles.contains(&cause.role));
        let names = Vec::from_iter(causes().flat_map(|cause| &cause.through).unique());
        let more = if names.len() > MAX_NAMES { " and more" } else { "" };
        let names = names.iter().take(MAX_NAMES).join(", ") + more;
        causes().next().map(|_| Paragraph(sentence(&names), causes().map(Cause::row).collect()))
    }

    /// Says what the equations alone give and why the estimate differs, if it does.
    fn adjustment(&self, branch: &Branch, setting: &Setting) -> Option<String> {
        let (estimate, cause) = match setting.is_sharpened {
            _ if self.given().is_some() => (&branch.probabilities, "the given weights"),
            true => (&branch.probabilities, "the finer equations of the whole program"),
            false => (&setting.probabilities, "priors, and bounds on rare edges and trip counts,"),
        };
        let alone = self.predictions.first()?.overall();
        let edges = differ(&alone, estimate).then(|| edges(&branch.successors, &alone))?;
        Some(format!("These equations alone give {edges};\n{cause} account for the difference."))
    }
}

impl Cause {
    fn row(&self) -> Vec<String> {
        let figure = match self.probabilities[..] {
            [first, _] => format!("{} true", percent(first)),
            _ => format!(
                "at most {}",
                percent(self.probabilities.iter().fold(0.0, |a, &b| b.max(a)))
            ),
        };
        let line = self.place.line.map_or(String::new(), |line| format!("line {line}"));
        let test = self.test.as_deref().unwrap_or("");
        let remark = if self.role == Role::Itself { " (this test)" } else { "" };
        row![
            line,
            format!("at {}", self.place.label),
            self.basis,
            figure,
            format!("{test}{remark}")
        ]
    }
}

impl Setting {
    /// Says which call of the function is explained, if it matters.
    fn account(&self, branch: &Branch) -> Option<String> {
        let arguments = self.arguments.iter();
        let arguments =
            arguments.map(|a| format!("argument {} = {}", a.position, a.value)).join(", ");
        let host = self.function.as_deref().unwrap_or("?");
        let setting = match (host == branch.function, arguments.is_empty()) {
            (true, true) if self.of <= 1 => return None,
            (true, true) => "with unknown arguments".into(),
            (true, false) => format!("with {arguments}"),
            (false, true) => format!("inside its caller {}", demangled(host)),
            (false, false) => format!("inside its caller {}, with {arguments}", demangled(host)),
        };
        let (share, edges) = (percent(self.share), edges(&branch.successors, &self.probabilities));
        Some(match self.of {
            ..=1 => format!("It is solved {setting}."),
            contexts => format!(
                "The figure is the mean of {contexts} contexts. The busiest, {setting},\n\
                 has {share} of the visits and gives {edges}. What follows is about that one."
            ),
        })
    }
}

fn evidence(prior: &Weighing, branch: &Branch) -> impl Iterator<Item = Paragraph> {
    let (fitted, successor) = (percent(prior.probability), &branch.successors[prior.edge]);
    let text = format!(
        "The fitted prior gives {fitted} to {successor}. What weighed most for (+) and against (-), in log-odds:"
    );
    let rows = prior.evidence.iter().map(|it| row![format!("{:+.2}", it.log_odds), it.about]);
    let rule = prior.rule.as_ref().map_or(String::new(), |rule| {
        let (successor, ceiling) = (&branch.successors[rule.edge], percent(rule.ceiling));
        format!("A rule gives {successor} at most {ceiling}: {}.\n", rule.name)
    });
    let one_way = format!("{rule}The chance that it goes one way is {}.", percent(branch.one_way));
    let weighed = (!prior.evidence.is_empty()).then(|| Paragraph(text, rows.collect()));
    weighed.into_iter().chain([one_way.into()])
}

fn differ(first: &[f64], second: &[f64]) -> bool {
    first.iter().zip(second).any(|(a, b)| (a - b).abs() > NOTICEABLE)
}
