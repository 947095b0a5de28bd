// follows: a field and a variant are added | closed: bool, => depth: u64, closed: bool, | closed: black_box => depth: black_box(1), closed: black_box | enum Token { => enum Token { Star, | note(4), => note(4), Token::Star => (),
// follows: the type and a method are renamed | Lexer => Scanner | fn peek => fn look | self.peek => self.look
// follows: the function and a local are renamed | step => advance | limit => most
// follows: the code moves to a module | lexer.rs: +use super::*;\nMOVED | fn main => mod lexer;\nuse lexer::*;\nfn main
// follows: a closure is added | let seldom => let other = keep(|v: u64, most: u64| if v < most { note(0) });\n for _ in 0..9999 { other(1, 5) }\n let seldom
// follows: a test is added and a constant tuned | if self.closed { => if limit == 77 { return None; }\n if self.closed { | limit > 90 => limit > 100
// follows: another mangling | env: RUSTFLAGS=-Csymbol-mangling-version=v0
// drops: a test asks the opposite of an option | self.last.is_some() => self.last.is_none()
use std::hint::black_box;

#[inline(never)]
fn note(what: u64) {
    black_box(what);
}

// moves
pub enum Token { Plus, Minus, Number(u64) }

pub struct Lexer { pub closed: bool, pub last: Option<u64>, pub tokens: Vec<Token> }

impl Lexer {
    #[inline(never)]
    fn peek(&self, at: usize) -> Option<&Token> {
        self.tokens.get(at)
    }

    #[inline(never)]
    pub fn step(&self, at: usize, limit: u64) -> Option<u64> {
        if self.closed {
            note(1);
        }
        if limit > 90 {
            note(2);
        }
        if self.last.is_some() {
            note(3);
        }
        match self.peek(at)? {
            Token::Plus => note(4),
            Token::Minus => note(limit),
            Token::Number(value) => note(*value + 1),
        }
        Some(1)
    }
}
// stays

#[inline(never)]
fn tally<T: Into<u64>>(value: T) {
    if value.into() > 100 {
        note(5);
    }
}

fn keep<F: Fn(u64, u64) + 'static>(closure: F) -> Box<dyn Fn(u64, u64)> {
    black_box(Box::new(closure))
}

fn main() {
    let tokens = vec![Token::Plus, Token::Number(1), Token::Minus];
    let lexer = Lexer { closed: black_box(true), last: black_box(None), tokens };
    let seldom = |v: u64, most: u64| if v < most { note(6) };
    let mostly = |v: u64, most: u64| if v < most { note(7) };
    let (seldom, mostly) = (keep(seldom), keep(mostly));
    for _ in 0..black_box(50000) {
        black_box(black_box(&lexer).step(black_box(2), black_box(200)));
        seldom(9, 1);
        mostly(1, 9);
        tally(black_box(200_u32));
        tally(black_box(2_u8));
    }
}
