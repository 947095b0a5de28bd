//! The name of a test in a file's table: what it asks, and as much of what stands around it as tells
//! it from others.
//!
//! | Name | Stands for |
//! |---|---|
//! | `n > 3` | the one test of the function that asks this |
//! | `n > 3 (each)` | all of them |
//! | `n > 3 under ADD` | the one in the arm with that label |
//! | `n > 3 before grow(v)` | the one that guards that statement |
//! | `n > 3 within a = MIN(n, 3)` | the one in that statement |
//! | `n > 3 before grow(v) after n++` | of those, the one that follows this statement |
//! | `n > 3 before grow(v) (2 of 3)` | the second of these, as long as there are three |

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::source::tokens::{ends_operand, split};

const EACH: &str = " (each)";

/// In a function's table, this key holds its count.
pub const CALLS: &str = "calls";

#[derive(Clone, Default)]
pub struct Context {
    pub under: Option<String>,
    pub before: Option<String>,
    pub within: Option<String>,
    pub after: Option<String>,
}

/// A name, taken apart.
#[derive(Clone)]
pub struct TestName<'n> {
    pub question: Vec<&'n str>,
    /// With its keywords and any number.
    pub context: Vec<&'n str>,
}

impl<'n> TestName<'n> {
    pub fn of(name: &'n str) -> Self {
        let mut question = split(without_each(name));
        let is_keyword = |&at: &usize| {
            matches!(question[at], "under" | "before" | "within" | "after")
                && ends_operand(question[at - 1])
        };
        let number =
            matches!(question[..], [_, .., "(", _, "of", _, ")"]).then(|| question.len() - 5);
        let end = (1..question.len().saturating_sub(1)).find(is_keyword).or(number);
        Self { context: question.split_off(end.unwrap_or(question.len())), question }
    }
}

pub fn is_for_each(name: &str) -> bool {
    name.ends_with(EACH)
}

fn without_each(name: &str) -> &str {
    name.strip_suffix(EACH).unwrap_or(name)
}

/// What two names have in common if they differ only in spaces, or in how many tests they are for.
pub fn key(name: &str) -> String {
    split(without_each(name)).join(" ")
}

/// The names of a function's tests, each from the most general on. A test comes with what it asks,
/// its context and its position, which only its copies share.
pub fn with_contexts<P: PartialEq>(tests: &[(String, Context, P)]) -> Vec<Vec<String>> {
    let mut spellings = FxHashMap::default();
    let mut spelled = |name: String| spellings.entry(key(&name)).or_insert(name).clone();
    let mut all = Vec::new();
    for (question, Context { under, before, within, after }, _) in tests {
        let mut names =
            vec![spelled(if question == CALLS { format!("({CALLS})") } else { question.clone() })];
        for (keyword, text) in
            [("under", under), ("before", before), ("within", within), ("after", after)]
        {
            let text = text.as_ref().filter(|text| !text.is_empty() && !question.ends_with(*text));
            names.extend(
                text.map(|text| spelled(format!("{} {keyword} {text}", names[names.len() - 1]))),
            );
        }
        all.push(names);
    }
    let named = all
        .iter()
        .zip(tests)
        .flat_map(|(names, test)| names.iter().map(move |name| (name.clone(), &test.2)));
    let positions = named.into_group_map();
    let totals = all.iter().map(|names| names[names.len() - 1].clone()).counts();
    let mut seen = FxHashMap::default();
    for names in &mut all {
        let last = names[names.len() - 1].clone();
        let number = seen.entry(last.clone()).and_modify(|count| *count += 1).or_insert(1);
        for name in names.iter_mut().filter(|name| !positions[*name].iter().all_equal()) {
            name.push_str(EACH);
        }
        names.push(format!("{last} ({number} of {})", totals[&last]));
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_says_whether_it_is_for_several_tests() {
        let before = |text: &str| Context { before: Some(text.into()), ..Context::default() };
        let tests = [("i<n".into(), before("f()"), 1), ("i < n".into(), before("g()"), 2)];
        assert_eq!(
            with_contexts(&tests)[1],
            ["i<n (each)", "i<n before g()", "i<n before g() (1 of 1)"]
        );
    }

    #[test]
    fn a_variable_may_be_named_like_a_keyword() {
        let name = TestName::of("x < before && y before f(1) (1 of 2)");
        assert_eq!(
            (name.question.concat(), name.context.concat()),
            ("x<before&&y".into(), "beforef(1)(1of2)".into())
        );
    }
}
