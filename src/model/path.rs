//! Access paths, such as `b->head.len`, `items[].kind` and `*p`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step<'t> {
    /// `.name` or `->name`, which mean the same.
    Member(&'t str),
    /// `[]`
    Elements,
    /// `[3]`
    Index(u32),
    /// `*`, which as in C applies after the rest.
    Dereference,
}

/// Each way to read a text as a name and at least one step, the longest name first. There can be
/// several, since a name in the IR may have a dot in it.
pub fn readings(text: &str) -> impl Iterator<Item = (&str, Vec<Step<'_>>)> {
    let (stars, path) = without_stars(text);
    let ends = path.match_indices(['.', '-', '[']).map(|(at, _)| at).chain([path.len()]);
    ends.rev().filter_map(move |end| {
        let steps = steps(&path[end..], stars)?;
        (end > 0 && !steps.is_empty()).then_some((&path[..end], steps))
    })
}

/// The steps of a path that starts with a member's name.
pub fn from_member(text: &str) -> Option<Vec<Step<'_>>> {
    let (stars, path) = without_stars(text);
    let (name, rest) = identifier(path)?;
    Some([Step::Member(name)].into_iter().chain(steps(rest, stars)?).collect())
}

fn without_stars(text: &str) -> (usize, &str) {
    let path = text.trim_start_matches('*');
    (text.len() - path.len(), path)
}

fn steps(mut text: &str, stars: usize) -> Option<Vec<Step<'_>>> {
    let mut steps = Vec::new();
    while !text.is_empty() {
        let (step, rest) = match text.strip_prefix('[') {
            Some(inside) => match inside.split_once(']')? {
                ("", rest) => (Step::Elements, rest),
                (index, rest) => (Step::Index(index.parse().ok()?), rest),
            },
            None => {
                let (name, rest) = identifier(text.strip_prefix("->").or(text.strip_prefix('.'))?)?;
                (Step::Member(name), rest)
            }
        };
        steps.push(step);
        text = rest;
    }
    steps.extend(std::iter::repeat_n(Step::Dereference, stars));
    Some(steps)
}

fn identifier(text: &str) -> Option<(&str, &str)> {
    let end = text.find(|c: char| !c.is_alphanumeric() && !"_$".contains(c)).unwrap_or(text.len());
    (end > 0).then(|| text.split_at(end))
}
