//! Each function's name says whether its condition is to be rare, usual or left open.
use std::io;

pub struct SyntaxError(pub Box<usize>);

impl SyntaxError {
    #[inline(never)]
    pub fn at(offset: usize) -> Self {
        Self(Box::new(offset))
    }
}

extern "Rust" {
    fn in_memory(key: u32) -> Result<[u64; 3], u8>;
    fn in_registers(key: u32) -> Result<u32, u32>;
    fn in_a_niche(key: u32) -> io::Result<()>;
    fn counted(key: u32) -> io::Result<usize>;
    fn optional(key: u32) -> Option<u32>;
    fn two_numbers(key: u32) -> (usize, usize);
    fn push_slow(key: u32);
    fn first(value: usize);
    fn second();
}

#[no_mangle]
pub unsafe fn rare_in_memory(key: u32) {
    if in_memory(key).is_err() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn rare_in_registers(key: u32) {
    if in_registers(key).is_err() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn rare_in_a_niche(key: u32) {
    if in_a_niche(key).is_err() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn rare_counted(key: u32) {
    if counted(key).is_err() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn usual_in_memory(key: u32) {
    if in_memory(key).is_ok() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn usual_in_registers(key: u32) {
    if in_registers(key).is_ok() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn usual_in_a_niche(key: u32) {
    if in_a_niche(key).is_ok() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn usual_counted(key: u32) {
    if counted(key).is_ok() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn open_some(key: u32) {
    if optional(key).is_some() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn open_none(key: u32) {
    if optional(key).is_none() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn open_number(key: u32) {
    let (count, _) = two_numbers(key);
    if count == 0 { second() } else { first(count) }
}

#[no_mangle]
pub unsafe fn usual_fast(key: u32, limit: u32) {
    if key == limit { second() } else { push_slow(key) }
}

#[no_mangle]
pub unsafe fn usual_parsed(offset: usize, end: usize) -> Result<usize, SyntaxError> {
    if offset == end { Ok(offset) } else { Err(SyntaxError::at(offset)) }
}

#[no_mangle]
pub unsafe fn rare_built(offset: usize, end: usize) -> io::Result<usize> {
    if offset != end {
        return Err(io::Error::new(io::ErrorKind::InvalidData, "more to come"));
    }
    Ok(offset)
}

#[no_mangle]
pub unsafe fn rare_text(offset: usize, end: usize) -> Result<usize, String> {
    if offset != end { Err("invalid offset".to_string()) } else { Ok(offset) }
}

#[no_mangle]
pub unsafe fn open_only_errors(offset: usize, end: usize) -> SyntaxError {
    if offset < end { SyntaxError::at(offset) } else { SyntaxError::at(end + 1) }
}

#[no_mangle]
pub unsafe fn rare_borrowed(outcome: &io::Result<usize>) {
    if outcome.is_err() { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn usual_passed(outcome: Result<u32, u32>) {
    if outcome.is_ok() { first(0) } else { second() }
}

#[derive(PartialEq)]
pub enum Side {
    Left,
    Right,
}

#[no_mangle]
pub unsafe fn open_side(side: &Side) {
    if *side != Side::Left { first(0) } else { second() }
}

#[no_mangle]
pub unsafe fn open_null(find: fn() -> *const u8) {
    if find().is_null() { first(0) } else { second() }
}
