//! Characters in single quotes, which stand for their codes.

/// The code of the character that starts the text, and the length of its literal.
pub fn literal(text: &str) -> Option<(u32, usize)> {
    let body = text.strip_prefix('\'')?;
    let (code, length) = match body.strip_prefix('\\') {
        Some(rest) => escape(rest).map(|(code, length)| (code, length + 1))?,
        None => body.chars().next().filter(|&c| c != '\'').map(|c| (c.into(), c.len_utf8()))?,
    };
    body[length..].starts_with('\'').then_some((code, length + 2))
}

/// The code and the length of the escape that follows a backslash.
fn escape(text: &str) -> Option<(u32, usize)> {
    let code = match text.chars().next()? {
        '0' => 0,
        'a' => 7,
        'b' => 8,
        't' => 9,
        'n' => 10,
        'v' => 11,
        'f' => 12,
        'r' => 13,
        sign @ ('\\' | '\'' | '"') => sign.into(),
        'x' => {
            let digits = text.get(1..3).filter(|two| two.bytes().all(|b| b.is_ascii_hexdigit()))?;
            return Some((u32::from_str_radix(digits, 16).ok()?, 3));
        }
        _ => return None,
    };
    Some((code, 1))
}

/// Splits at the first separator that is not in a character's quotes.
pub fn split_once<'t>(text: &'t str, separator: &str) -> Option<(&'t str, &'t str)> {
    let mut at = 0;
    loop {
        let rest = &text[at..];
        if let Some(after) = rest.strip_prefix(separator) {
            return Some((&text[..at], after));
        }
        at += literal(rest).map_or(rest.chars().next()?.len_utf8(), |(_, length)| length);
    }
}

/// Splits at every such separator.
pub fn split<'t>(mut text: &'t str, separator: &str) -> Vec<&'t str> {
    let mut parts = Vec::new();
    while let Some((part, rest)) = split_once(text, separator) {
        parts.push(part);
        text = rest;
    }
    parts.push(text);
    parts
}
