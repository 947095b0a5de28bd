//! What a command line asks of clang or of a linker, as far as a stand-in has to know.

use std::ffi::OsString;
use std::fs;
use std::path::Path;

use crate::io::paths::{has_extension, is_among};

/// The flags whose value is the next word.
const TAKE_A_VALUE: &str = "-o -x -I -D -U -L -l -B -T -e -u -z -MF -MT -MQ -MJ -arch -target \
    -include -include-pch -imacros -isystem -iquote -idirafter -isysroot --sysroot --param \
    -mllvm -Xclang -Xlinker -Xassembler -Xpreprocessor";

/// The flags with which no program or shared library is made.
const STOP_EARLY: &str = "-c -S -E -M -MM -r -fsyntax-only --precompile --analyze";

const SOURCE_EXTENSIONS: &str = "c i m C cc cp cpp cxx c++ ii mm";
const PREPROCESSED_EXTENSIONS: &str = "i ii mi mii cui hipi ll bc";
const HEADER_EXTENSIONS: &str = "h H hh hpp hxx h++";

/// Response files may name each other.
const MAX_RESPONSE_DEPTH: usize = 8;

const BYTE_ORDER_MARK: char = '\u{FEFF}';

pub struct Invocation {
    /// The words of the command line and of its response files.
    words: Vec<String>,
}

impl Invocation {
    pub fn of(arguments: &[OsString]) -> Self {
        let words = arguments.iter().map(|word| word.to_string_lossy().into_owned());
        Self { words: expanded(words.collect(), MAX_RESPONSE_DEPTH) }
    }

    /// Each flag or file, with its value if that is a word of its own.
    pub fn items(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        let mut words = self.words.iter().map(String::as_str);
        std::iter::from_fn(move || {
            let word = words.next()?;
            Some((word, is_among(TAKE_A_VALUE, word).then(|| words.next()).flatten()))
        })
    }

    /// What follows `prefix` in the last flag that starts with it, or that flag's next word.
    pub fn last(&self, prefix: &str) -> Option<&str> {
        let matching = self.items().filter(|(word, _)| word.starts_with(prefix));
        matching.last().map(|(word, value)| value.unwrap_or(&word[prefix.len()..]))
    }

    /// Whether it has any of some flags, which have spaces between them.
    pub fn has(&self, flags: &str) -> bool {
        self.items().any(|(word, _)| is_among(flags, word))
    }

    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        self.items().map(|(word, _)| word).filter(|word| *word == "-" || !word.starts_with('-'))
    }

    /// The files of C or C++ that become code.
    pub fn compiled_sources(&self) -> impl Iterator<Item = &str> {
        let makes_code = !self.has("-E -M -MM -fsyntax-only");
        self.inputs().filter(move |file| makes_code && has_extension(file, SOURCE_EXTENSIONS))
    }

    pub fn output(&self) -> Option<&Path> {
        self.last("-o").map(Path::new)
    }

    pub fn optimises(&self) -> bool {
        self.last("-O").is_some_and(|level| level != "0")
    }

    pub fn links(&self) -> bool {
        !self.has(STOP_EARLY)
            && !self.last("-x").is_some_and(|language| language.ends_with("-header"))
            && self.inputs().any(|file| !has_extension(file, HEADER_EXTENSIONS))
    }

    pub fn has_lto(&self) -> bool {
        let is_choice =
            |word: &&str| matches!(*word, "-flto" | "-fno-lto") || word.starts_with("-flto=");
        let choice = self.items().map(|(word, _)| word).filter(is_choice).last();
        choice.is_some_and(|word| word != "-fno-lto")
    }

    /// The inputs that the preprocessor has nothing to do for.
    pub fn preprocessed_inputs(&self) -> impl Iterator<Item = &str> {
        let language = self.last("-x").filter(|language| *language != "none");
        self.inputs().filter(move |file| match language {
            Some(language) => language == "ir" || language.ends_with("cpp-output"),
            None => has_extension(file, PREPROCESSED_EXTENSIONS),
        })
    }

    /// clang's own jobs, such as -cc1, and its modes such as `cl` have other flags.
    pub fn takes_our_flags(&self) -> bool {
        !self.words.first().is_some_and(|first| first.starts_with("-cc1"))
            && self.last("--driver-mode=").is_none_or(|mode| is_among("gcc g++ cpp", mode))
    }

    /// Whether there is a `--`, or a response file that we have not read and that may hold one.
    pub fn may_end_flags(&self) -> bool {
        self.words.iter().any(|word| word == "--" || word.starts_with('@'))
    }

    /// Whether a response file is one that its first reader empties.
    pub fn reads_a_pipe(&self) -> bool {
        let mut files = self.words.iter().filter_map(|word| word.strip_prefix('@'));
        files.any(|file| fs::metadata(file).is_ok_and(|about| !about.is_file()))
    }

    /// Whether a word that starts with `start` names a file of our plugin.
    pub fn loads_plugin(&self, start: &str) -> bool {
        self.words.iter().any(|word| word.contains(start) && word.contains("libflowodds"))
    }
}

fn expanded(words: Vec<String>, depth: usize) -> Vec<String> {
    let expand = |word: String| {
        let file = word.strip_prefix('@').filter(|file| depth > 0 && Path::new(file).is_file());
        // Text with a zero byte is UTF-16.
        match file.and_then(|file| fs::read(file).ok()).filter(|text| !text.contains(&0)) {
            Some(text) => {
                let text = String::from_utf8_lossy(&text);
                expanded(split(text.trim_start_matches(BYTE_ORDER_MARK)), depth - 1)
            }
            None => vec![word],
        }
    };
    words.into_iter().flat_map(expand).collect()
}

/// The words of a response file or of a job that clang prints, with quotes and backslashes.
pub fn split(text: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), String::new(), None);
    let mut letters = text.chars();
    while let Some(letter) = letters.next() {
        match (letter, quote) {
            ('\\', _) => word.extend(letters.next()),
            (_, Some(open)) if letter == open => quote = None,
            ('"' | '\'', None) => quote = Some(letter),
            (_, None) if letter.is_whitespace() => words.push(std::mem::take(&mut word)),
            _ => word.push(letter),
        }
    }
    words.into_iter().chain([word]).filter(|word| !word.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(line: &str) -> Invocation {
        Invocation { words: split(line) }
    }

    #[test]
    fn a_link_needs_an_input_and_no_flag_that_stops_before_it() {
        for line in ["a.c", "-o x a.o -MD", "-x c -", "-Xlinker -E a.o"] {
            assert!(of(line).links(), "{line}");
        }
        for line in ["-v", "-c a.c", "-r a.o", "a.h -o a.pch", "-x c-header a", "-I a --version"] {
            assert!(!of(line).links(), "{line}");
        }
    }

    #[test]
    fn the_last_flag_of_a_kind_wins() {
        assert!(of("-O0 -O").optimises() && !of("-O2 -O0").optimises());
        assert!(!of("-Xlinker -O1").optimises());
        assert!(of("-flto=thin -flto=auto -flto-jobs=2").has_lto() && of("-flto=thin").has_lto());
        assert!(!of("-flto-jobs=2").has_lto() && !of("-flto -fno-lto").has_lto());
        assert_eq!(of("-oa -o 'b c'").output(), Some(Path::new("b c")));
    }
}
