//! The words of names and strings, and what they suggest.

use std::cell::OnceCell;
use std::sync::LazyLock;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::{GlobalId, Module, Name, NameId};

/// Words that agree in this many letters are one, as "allocate" and "allocator" are.
const STEM: usize = 6;
const MAX_WORDS: usize = 5;
/// No more of a string is read.
const MAX_TEXT: usize = 80;

/// Small letters, padded with zeros.
pub type Word = [u8; STEM];

bitflags::bitflags! {
    /// Where a name has several, the first counts as its main one.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Topics: u32 {
        const FAILURE = 1;
        const GROWTH = 1 << 1;
        const LOGGING = 1 << 2;
        const EXHAUSTED = 1 << 3;
        const VALID = 1 << 4;
        const DIFFERENT = 1 << 5;
        const EQUAL = 1 << 6;
        const ORDER = 1 << 7;
        const RELEASE = 1 << 8;
        const ALLOCATION = 1 << 9;
        const SET_UP = 1 << 10;
        const REFILL = 1 << 11;
        const PREDICATE = 1 << 12;
        const CHECK = 1 << 13;
        const NEXT = 1 << 14;
        const SEARCH = 1 << 15;
        const READ = 1 << 16;
        const WRITE = 1 << 17;
        const SIZE = 1 << 18;
        const CONVERSION = 1 << 19;
        const ACCESS = 1 << 20;
    }
}

/// A keyword of four letters or more may start a word, and one after `*` may stand anywhere in it.
const KEYWORDS: [(Topics, &str); 21] = [
    (
        Topics::FAILURE,
        "*error err errno errmsg *fail *fatal abort panic die throw warn bad invalid illegal overflow \
         oom nomem corrupt unexpec raise complain usage assert except cannot unable unknown unsupp \
         malform missing must expected too wrong bug unreach",
    ),
    (Topics::GROWTH, "*grow *realloc resize expand enlarge rehash reserve slow"),
    (Topics::LOGGING, "*debug trace log logger dump *print verbos report message msg diag"),
    (Topics::EXHAUSTED, "empty eof feof done finish null none nil zero nan"),
    (Topics::VALID, "valid ok some good alive success"),
    (Topics::DIFFERENT, "ne differ changed"),
    (Topics::EQUAL, "eq equal same match starts ends"),
    (Topics::ORDER, "*cmp compar less greater lt gt le ge"),
    (Topics::RELEASE, "*free delete destr drop close release dealloc clean clear unref dispose"),
    (Topics::ALLOCATION, "*alloc new create make dup clone"),
    (Topics::SET_UP, "init setup open load build reset start begin constr config once lazy"),
    (Topics::REFILL, "fill refill flush more ensure underfl uflow collect gc compact"),
    (Topics::PREDICATE, "is has can should contain needs isa isal isdi issp"),
    (Topics::CHECK, "check verify test expect try"),
    (Topics::NEXT, "next iter advance pop step"),
    (Topics::SEARCH, "find lookup search locate"),
    (Topics::READ, "read scan parse decode lex getc peek skip"),
    (Topics::WRITE, "write put emit push add append insert store encode set"),
    (Topics::SIZE, "len length size count capac end"),
    (Topics::CONVERSION, "from into residual convert"),
    (Topics::ACCESS, "get at index"),
];

static TOPICS: LazyLock<FxHashMap<&[u8], Topics>> = LazyLock::new(|| {
    let listed =
        |&(topics, words): &(_, &'static str)| words.split(' ').map(move |word| (word, topics));
    KEYWORDS.iter().flat_map(listed).map(|(word, topics)| (word.as_bytes(), topics)).collect()
});

static ANYWHERE: LazyLock<Vec<(&[u8], Topics)>> = LazyLock::new(|| {
    TOPICS.iter().filter_map(|(word, &topics)| Some((word.strip_prefix(b"*")?, topics))).collect()
});

fn topics_of(word: &[u8]) -> Topics {
    let starts = (word.len().min(4)..=word.len().min(8)).filter_map(|end| TOPICS.get(&word[..end]));
    let inside =
        ANYWHERE.iter().filter(|(part, _)| word.windows(part.len()).any(|run| run == *part));
    starts.chain(inside.map(|(_, topics)| topics)).copied().collect()
}

impl Topics {
    /// The number of the first topic, from 1; 0 if there is none.
    pub fn main(self) -> u32 {
        if self.is_empty() { 0 } else { 1 + self.bits().trailing_zeros() }
    }
}

#[derive(Clone, Default)]
pub struct Phrase {
    /// The last few words, since a prefix mostly names the project.
    pub words: SmallVec<[Word; MAX_WORDS]>,
    pub topics: Topics,
}

impl Phrase {
    /// Splits at all but letters, and where `camelCase` or `HTMLCase` starts a word.
    fn of(text: &[u8]) -> Self {
        let (mut phrase, mut word) = (Self::default(), SmallVec::<[u8; 32]>::new());
        let is_small =
            |at: Option<usize>| at.and_then(|at| text.get(at)).is_some_and(u8::is_ascii_lowercase);
        for (at, &byte) in text.iter().chain(b" ").enumerate() {
            let starts = byte.is_ascii_uppercase()
                && (is_small(at.checked_sub(1)) || is_small(Some(at + 1)));
            if starts || !byte.is_ascii_alphabetic() {
                phrase.add(&word);
                word.clear();
            }
            word.extend(byte.is_ascii_alphabetic().then(|| byte.to_ascii_lowercase()));
        }
        phrase
    }

    pub fn has(&self, list: &str) -> bool {
        self.words.iter().any(|word| is_among(word, list))
    }

    pub fn ends_with(&self, list: &str) -> bool {
        self.words.last().is_some_and(|word| is_among(word, list))
    }

    /// Whether a word of one list comes just before a word of another.
    pub fn has_pair(&self, firsts: &str, seconds: &str) -> bool {
        self.words.windows(2).any(|pair| is_among(&pair[0], firsts) && is_among(&pair[1], seconds))
    }

    fn add(&mut self, word: &[u8]) {
        if word.len() < 2 {
            return;
        }
        if self.words.len() == MAX_WORDS {
            self.words.remove(0);
        }
        self.words.push(stem(word));
        self.topics |= topics_of(word);
    }
}

/// Whether a word is one of a list, which spaces separate.
fn is_among(word: &Word, list: &str) -> bool {
    list.split(' ').any(|listed| stem(listed.as_bytes()) == *word)
}

fn stem(word: &[u8]) -> Word {
    std::array::from_fn(|at| word.get(at).copied().unwrap_or(0))
}

#[derive(Clone, Default)]
pub struct ReadName {
    pub identifier: Phrase,
    pub scope: Phrase,
    pub is_standard: bool,
}

/// The words of a module. A name or a string is split when it is first asked for.
pub struct Lexicon<'a> {
    module: &'a Module,
    names: IndexVec<NameId, OnceCell<ReadName>>,
    texts: IndexVec<GlobalId, OnceCell<Phrase>>,
    none: ReadName,
}

impl<'a> Lexicon<'a> {
    pub fn of(module: &'a Module) -> Self {
        let names = index_vec![OnceCell::new(); module.names.len()];
        let texts = index_vec![OnceCell::new(); module.globals.len()];
        Self { module, names, texts, none: ReadName::default() }
    }

    pub fn name(&self, id: Option<NameId>) -> &ReadName {
        let Some(id) = id else { return &self.none };
        self.names[id].get_or_init(|| {
            let Name { identifier, scope, is_standard } = &self.module.names[id];
            let [identifier, scope] = [identifier, scope].map(|part| Phrase::of(part.as_bytes()));
            ReadName { identifier, scope, is_standard: *is_standard }
        })
    }

    pub fn text(&self, id: GlobalId) -> &Phrase {
        self.texts[id].get_or_init(|| {
            let bytes = self.module.globals[id].initializer.as_ref().map_or(&[][..], |t| &t.bytes);
            Phrase::of(&bytes[..bytes.len().min(MAX_TEXT)])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_split_in_every_usual_style() {
        for name in
            ["parse_html_entity2", "ParseHTMLEntity", "m_parseHtmlEntity", "PARSE HTML ENTITY"]
        {
            assert_eq!(
                Phrase::of(name.as_bytes()).words[..],
                [*b"parse\0", *b"html\0\0", *b"entity"]
            );
        }
    }

    #[test]
    fn a_keyword_counts_only_where_it_is_meant() {
        let topics = |name: &str| Phrase::of(name.as_bytes()).topics;
        assert_eq!(topics("yyerror"), Topics::FAILURE);
        assert_eq!(topics("initialise"), Topics::SET_UP);
        assert_eq!(topics("xrealloc"), Topics::GROWTH | Topics::ALLOCATION);
        assert_eq!(topics("definition_thread_diet"), Topics::empty());
    }
}
