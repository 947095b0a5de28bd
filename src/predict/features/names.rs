//! Features from the names of functions, globals and types, and from strings.

use super::function_info::FunctionInfo;
use super::subjects;
use super::successor::Successor;
use super::token::{Role, Token};
use super::vector::FeatureVector;
use crate::ir::Relations;
use crate::predict::body::Opcode;
use crate::predict::predicate::Predicate;
use crate::predict::words::{Phrase, ReadName, Topics, Word};

/// How many of a successor's calls are read.
const MAX_CALLS: usize = 3;

fn add_words(out: &mut FeatureVector, role: Role, phrase: &Phrase, qualifier: u8) {
    out.tokens.extend(phrase.words.iter().map(|&word| Token::word(role, word, qualifier)));
}

/// A token for the whole of a name of a standard library, in some circumstances.
fn standard(name: &ReadName, circumstances: [i64; 3]) -> Option<Token> {
    let number =
        |word: &Word| word.iter().fold(0, |number, &letter| number << 8 | i64::from(letter));
    let words = name.scope.words.iter().chain(&name.identifier.words).map(number);
    name.is_standard.then(|| Token::shape(Role::Standard, words.chain(circumstances)))
}

impl FunctionInfo<'_> {
    pub(super) fn name(&self) -> &ReadName {
        self.module.lexicon.name(self.body.function.name)
    }

    pub(super) fn describe_function_name(&self, out: &mut FeatureVector) {
        let name = self.name();
        out.about(subjects::FUNCTION);
        out.flag("is_standard", name.is_standard);
        out.level("#function_topic", name.identifier.topics.main());
        add_words(out, Role::Function, &name.identifier, 0);
        add_words(out, Role::Class, &name.scope, 0);
    }

    /// A word such as "empty" means nothing without what holds of it on the edge.
    pub(super) fn describe_source_names(
        &self,
        predicate: &Predicate,
        relation: Relations,
        out: &mut FeatureVector,
    ) {
        let (body, relation) = (self.body, relation.bits());
        let source = self.module.name_behind(body, self.source(predicate.left));
        let is_call = body.call_behind(self.source(predicate.left)).is_some();
        add_words(out, Role::Tested, &source.identifier, relation | u8::from(is_call) << 4);
        let constant = predicate.constant(body).unwrap_or(i64::MAX);
        out.tokens.extend(standard(source, [relation.into(), constant, -1]));
        let origin = self.origin(Some(predicate.left)) as i64;
        out.tokens.extend(standard(self.name(), [relation.into(), constant, origin]));
        if let Some(right) = predicate.right {
            let words = &self.module.name_behind(body, right).identifier.words;
            let other = |&word| Token::word(Role::Tested, word, relation).of_other();
            out.tokens.extend(words.iter().map(other));
        }
    }

    pub(super) fn describe_calls(&self, successor: &Successor, out: &mut FeatureVector) {
        let (body, lexicon) = (self.body, &self.module.lexicon);
        let (mut first, mut topics, mut text, mut calls) = (None, Topics::empty(), None, 0);
        for node in successor.statements() {
            if !matches!(body[node].op, Opcode::Call(_) | Opcode::Store(_)) {
                continue;
            }
            text = text.or_else(|| body.texts(node).next());
            if let Some(name) = body.callee_name(node).filter(|_| calls < MAX_CALLS) {
                let phrase = &lexicon.name(Some(name)).identifier;
                add_words(out, Role::Callee, phrase, 0);
                (first, topics, calls) = (first.or(Some(name)), topics | phrase.topics, calls + 1);
            }
        }
        text.into_iter().for_each(|text| add_words(out, Role::Text, lexicon.text(text), 0));
        let calls = self.module.calls_to(first);
        out.about(subjects::CALLS);
        out.level("#calls_topic", topics.main());
        out.count("callee_calls", calls.all);
        out.share("callee_in_loops", calls.in_loops, calls.all);
        out.about(subjects::FAILURE);
        out.share("callee_failures", calls.before_failure, calls.all);
    }
}
