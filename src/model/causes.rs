//! Names the causes of errors that are hard to see, or that show far from where they are.

const CONFLICT_MARKERS: [&str; 4] = ["<<<<<<<", "|||||||", "=======", ">>>>>>>"];

/// The offset of the first line that a merge or a paste has left in a text, and what it is.
pub fn stray_line(text: &str) -> Option<(usize, &'static str)> {
    let mut starts = [0].into_iter().chain(text.match_indices('\n').map(|(end, _)| end + 1));
    starts.find_map(|start| match &text[start..] {
        line if CONFLICT_MARKERS.iter().any(|marker| line.starts_with(marker)) => {
            Some((start, "this line marks a merge conflict; resolve it"))
        }
        line if line.starts_with("```") => Some((start, "this is a Markdown fence; delete it")),
        _ => None,
    })
}

/// "; …" about the first character that a word processor or a web page puts for a plain one, or nothing.
pub fn lookalike(text: &str) -> String {
    let cause = text.chars().find_map(|character| {
        let (name, cure) = match character {
            '\u{A0}' | '\u{2007}' | '\u{202F}' => ("a non-breaking space", "type a plain space"),
            '\u{200B}'..='\u{200D}' | '\u{2060}' => ("a zero-width space", "delete it"),
            '\u{FEFF}' => ("a byte order mark", "delete it"),
            '\u{AD}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' => {
                ("an invisible character", "delete it")
            }
            '‘'..='‛' => ("a curly quote", "type '"),
            '“'..='‟' => ("a curly quote", "type \""),
            '‐'..='―' | '−' => ("a typographic dash", "type -"),
            '…' | '‥' => ("an ellipsis", "type .."),
            '≤' | '≥' | '≠' => ("a mathematical sign", "type <=, >= or !="),
            '\u{FF01}'..='\u{FF5E}' => ("a full-width character", "type the plain one"),
            '\u{FFFD}' => return Some("; a byte here is not UTF-8: save the file as UTF-8".into()),
            _ if character.is_whitespace() && !character.is_ascii() => {
                ("a typographic space", "type a plain space")
            }
            _ => return None,
        };
        Some(format!("; there is {name} (U+{:04X}) here: {cure}", u32::from(character)))
    });
    cause.unwrap_or_default()
}
