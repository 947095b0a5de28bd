use regex::{Regex, RegexSet, bytes};
use workloads::{Dice, keep, run, texts};

const TOKENS: [&str; 6] =
    [r"^\s+", r"^[A-Za-z_]\w*", r"^\d+(\.\d+)?", r#"^"(?:[^"\\]|\\.)*""#, r"^//[^\n]*", r"^(?s)."];

fn main() {
    run(&[
        ("filter", || {
            let text = texts("prose").concat().repeat(2);
            for pattern in [
                "License",
                r"(?i)copy(right|left)",
                r"\b[a-z]+ing\b",
                r"^\s*\d+\.",
                r"free|open|source|work",
            ] {
                let regex = Regex::new(pattern).unwrap();
                keep(
                    text.lines().filter(|line| regex.is_match(line)).count()
                        + regex.find_iter(&text).count(),
                );
            }
        }),
        ("fields", || {
            let log = Dice::new(1).log(6000);
            let line = Regex::new(r#"^(\S+) \[([^\]]+)\] "(\w+) ([^"]*)" (\d{3}) (\d+)$"#).unwrap();
            keep(log.lines().map(|text| line.captures(text).unwrap()[4].len()).sum::<usize>());
            keep(Regex::new(r"(\d{4})-(\d\d)-(\d\d)").unwrap().replace_all(&log, "$3.$2.$1"));
            keep(Regex::new(r"[ /]+").unwrap().split(&log).count());
        }),
        ("rewrite", || {
            let code = texts("code").concat();
            for (pattern, new) in [
                (r"fn (\w+)\(", "def ${1}("),
                (r"[ \t]+\n", "\n"),
                (r"(\w+)\.(\w+)\(\)", "$2($1)"),
                ("self", "this"),
            ] {
                keep(
                    bytes::Regex::new(pattern)
                        .unwrap()
                        .replace_all(code.as_bytes(), new.as_bytes()),
                );
            }
        }),
        ("tokens", || {
            let (code, tokens) =
                (texts("code").swap_remove(1), TOKENS.map(|token| Regex::new(token).unwrap()));
            let mut rest = &*code.repeat(3);
            while let Some(token) = tokens.iter().find_map(|token| token.find(rest)) {
                rest = &rest[token.end()..];
            }
            let set = RegexSet::new([r"\bimpl\b", r"\{$", r"[A-Z]\w+::", r"\d"]).unwrap();
            keep(code.lines().map(|line| set.matches(line).iter().count()).sum::<usize>());
        }),
        ("compile", || {
            let mut dice = Dice::new(2);
            for _ in 0..250 {
                let middle = dice.pick(&[
                    r"\s+",
                    r"[a-z0-9_-]{2,8}",
                    r".*?",
                    r"(\d+)",
                    r"[^,;]*",
                    r"\w+",
                    r"(?i:to)\b",
                ]);
                let regex = Regex::new(&format!(
                    "(?:{}|{}){middle}{}?",
                    dice.word(),
                    dice.word(),
                    dice.word()
                ))
                .unwrap();
                keep(regex.captures(&dice.paragraph()).is_some());
            }
        }),
    ]);
}
