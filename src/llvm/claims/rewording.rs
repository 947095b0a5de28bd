//! Carries a claim over to a test that asks the same in other words. One release of a compiler
//! writes `switch tag`, the next `tag == 0`, and a third just `tag`.

use super::expression::VARIABLE;
use crate::ir::Int;
use crate::model::outcome::{Case, Edges, Outcome};

/// Smaller cases are the tags of any enumeration, and so tell no switch from another.
const LEAST_TELLING_CASE: u8 = 8;

/// A test's name, taken apart.
struct Question<'n> {
    subject: &'n str,
    form: Form,
    /// What follows `before`, if the name has that.
    place: Option<&'n str>,
}

enum Form {
    Switch,
    Equals(Int),
    /// The subject is itself the answer.
    Holds,
}

impl<'n> Question<'n> {
    fn of(name: &'n str) -> Self {
        let (text, place) = name.split_once(" before ").map_or((name, None), |(t, p)| (t, Some(p)));
        let (subject, form) = match (text.strip_prefix("switch "), text.rsplit_once(" == ")) {
            (Some(subject), _) => (subject, Form::Switch),
            (None, Some((left, right))) if let Ok(value) = right.parse() => {
                (left, Form::Equals(value))
            }
            _ => (text, Form::Holds),
        };
        Self { subject, form, place }
    }

    /// The probability that the subject has a value, if the outcome says.
    fn share_of(&self, value: &Int, outcome: &Outcome) -> Option<f64> {
        match (&self.form, outcome) {
            (Form::Equals(asked), &Outcome::True(yes)) => (asked == value).then_some(yes),
            (Form::Holds, &Outcome::True(yes)) if value.is_one() => Some(yes),
            (Form::Holds, &Outcome::True(yes)) => value.is_zero().then_some(1.0 - yes),
            (Form::Switch, Outcome::Cases { listed, other }) => {
                let share = listed.iter().find(|(case, _)| case.value().as_ref() == Some(value));
                let may_be_default = listed.iter().any(|(case, _)| *case == Case::Default);
                let rare = (!may_be_default).then(|| other.unwrap_or(0.0));
                share.map(|&(_, share)| share).or(rare)
            }
            _ => None,
        }
    }
}

/// What a claim on the name `claimed` says of a test with another name, if both ask of one value.
pub fn outcome_for(test: &str, edges: &Edges, claimed: &str, outcome: &Outcome) -> Option<Outcome> {
    let (test, claimed) = (Question::of(test), Question::of(claimed));
    // Any local variable has this name, so it does not show that the value is the same.
    if test.subject == VARIABLE || (test.subject, test.place) != (claimed.subject, claimed.place) {
        return None;
    }
    let share_of = |value: &Int| claimed.share_of(value, outcome);
    match (&test.form, edges) {
        (Form::Equals(value), _) => share_of(value).map(Outcome::True),
        (Form::Holds, _) => share_of(&Int::ZERO).map(|no| Outcome::True(1.0 - no)),
        (Form::Switch, Edges::Cases(cases)) => {
            // Beside two cases, the default is there for what cannot happen.
            let ([Case::Default, _, _] | [Case::Default, _]) = cases[..] else { return None };
            let (case, share) = cases.iter().find_map(|c| Some((c, share_of(&c.value()?)?)))?;
            let rest = cases.iter().rfind(|other| *other != case)?;
            let listed = vec![(case.clone(), share), (rest.clone(), 1.0 - share)];
            Some(Outcome::Cases { listed, other: None })
        }
        (Form::Switch, _) => None,
    }
}

/// Whether a switch has all the cases of an outcome, and those are unlikely to be another's.
pub fn has_telling_cases(edges: &Edges, outcome: &Outcome) -> bool {
    let (Edges::Cases(cases), Outcome::Cases { listed, .. }) = (edges, outcome) else {
        return false;
    };
    let values = listed.iter().filter_map(|(case, _)| case.value());
    listed.iter().all(|(case, _)| cases.contains(&case.key()))
        && values.filter(|value| *value >= Int::from(LEAST_TELLING_CASE)).count() >= 2
}

#[cfg(test)]
mod tests {
    use super::*;

    fn switch(cases: &[u8]) -> Edges {
        Edges::Cases(
            [Case::Default]
                .into_iter()
                .chain(cases.iter().map(|&case| Case::Value(case.into())))
                .collect(),
        )
    }

    fn reworded(claimed: &str, outcome: &str, test: &str, edges: Edges) -> Option<String> {
        Some(outcome_for(test, &edges, claimed, &Outcome::parse(outcome).unwrap())?.to_string())
    }

    #[test]
    fn the_share_follows_the_value_and_not_the_words() {
        let branch = |claimed, outcome, test| reworded(claimed, outcome, test, Edges::TrueFirst);
        assert_eq!(branch("switch f()", "0: 10%, 1: 90%", "f()").unwrap(), "90%");
        assert_eq!(branch("switch f()", "1: 100%", "f() == 0").unwrap(), "0%");
        assert_eq!(branch("f() == 0 before g", "10%", "f() before g").unwrap(), "90%");
        assert_eq!(branch("f()", "90%", "f() == 0").unwrap(), "10%");
        assert_eq!(
            reworded("f()", "90%", "switch f()", switch(&[0, 1])).unwrap(),
            "0: 10%, 1: 90%"
        );
        let one_case = reworded("f() == 4", "90%", "switch f()", switch(&[4]));
        assert_eq!(one_case.unwrap(), "4: 90%, default: 10%");
    }

    #[test]
    fn a_claim_that_does_not_answer_the_question_is_not_carried_over() {
        let branch = |claimed, outcome, test| reworded(claimed, outcome, test, Edges::TrueFirst);
        assert_eq!(branch("f() == 2", "10%", "f() == 3"), None);
        assert_eq!(branch("f() == 2", "10%", "f()"), None);
        assert_eq!(branch("f()", "10%", "g() == 0"), None);
        assert_eq!(branch("var == 0", "10%", "var"), None);
        assert_eq!(branch("f() before g", "10%", "f() == 0 before h"), None);
        assert_eq!(branch("switch f()", "1: 10%, default: 90%", "f() == 0"), None);
        assert_eq!(reworded("f()", "90%", "switch f()", switch(&[0, 1, 2])), None);
    }

    #[test]
    fn only_unusual_cases_tell_a_switch() {
        let tell =
            |cases, outcome| has_telling_cases(&switch(cases), &Outcome::parse(outcome).unwrap());
        assert!(tell(&[9, 10, 32], "10: 5%, 32: 60%, default: 35%"));
        assert!(!tell(&[9, 10], "10: 5%, 32: 60%"));
        assert!(!tell(&[0, 1, 2], "0: 5%, 1: 60%, 2: 35%"));
    }
}
