//! Shortens the types in the name of an instance or an overload.

use crate::source::tokens::{is_word, split};

pub const CLOSURE: &str = "{closure}";

/// The arguments that nobody writes.
const DEFAULTS: [&str; 3] = ["Global", "allocator", "char_traits"];

/// Types without their modules, their default arguments and the numbers of closures.
pub fn short_types(types: &str) -> String {
    let types =
        types.replace("(anonymous namespace)::", "").replace(">>", "> >").replace(">>", "> >");
    let (all, mut text) = (split(&types), String::new());
    let mut rest = &all[..];
    let after_group = |tokens: &[&str], opening, closing| {
        let mut depth = 0;
        let end = tokens.iter().position(|&token| {
            depth += i32::from(token == opening) - i32::from(token == closing);
            depth == 0
        });
        end.map_or(tokens.len(), |end| end + 1)
    };
    while let [token, after @ ..] = rest {
        rest = match (*token, after) {
            ("{", _) => {
                let after = &rest[after_group(rest, "{", "}")..];
                text.extend((after.first() != Some(&"::")).then_some(CLOSURE));
                after.strip_prefix(&["::"]).unwrap_or(after)
            }
            // The function in which a closure is written tells it from most others.
            (word, ["::", "{", next, ..]) if next.starts_with("closure") || *next == "{" => {
                text.extend([word, "::"]);
                &after[1..]
            }
            (word, ["::", after @ ..]) if is_word(word) => after,
            (word, _) if DEFAULTS.contains(&word) && text.ends_with(", ") => {
                text.truncate(text.len() - 2);
                &after[if after.first() == Some(&"<") { after_group(after, "<", ">") } else { 0 }..]
            }
            (word, _) => {
                let is_apart = is_word(word)
                    && text.ends_with(|last: char| last.is_alphanumeric() || ")>".contains(last));
                text.extend(is_apart.then_some(' '));
                text += if word.starts_with("$_") { CLOSURE } else { word };
                text.extend(matches!(word, "," | ";").then_some(' '));
                after
            }
        };
    }
    text
}
