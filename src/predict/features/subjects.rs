//! What the entries of a feature vector tell of, as an explanation puts it.

pub const FUNCTION: &str = "the kind of function, and where it is called";
pub const POSITION: &str = "the test's place in its function and its loop";
pub const PREVIOUS: &str = "the test before it";
pub const QUESTION: &str = "the comparison and its constant";
pub const ORIGIN: &str = "how the tested values are computed";
pub const MOTION: &str = "how the tested values change in the loop";
pub const MEMORY: &str = "how the module uses the tested memory";
pub const VALUES: &str = "the constants that the module gives to the tested value";
pub const CALLEE: &str = "the function whose result is tested";
pub const TYPICAL: &str = "which way typical numbers and text would go";
pub const TABLE: &str = "the contents of the table that is tested";
pub const SIBLINGS: &str = "what follows the same test elsewhere";
pub const FLOW: &str = "where the successors lead";
pub const WORK: &str = "the amount and kind of work in the successors";
pub const CALLS: &str = "what the successors call";
pub const FAILURE: &str = "signs of failure in a successor";
pub const RESULT: &str = "what the successors return, and what callers make of that";
pub const USES: &str = "how the successors use or change the tested values";
pub const CASES: &str = "the number, order and values of the cases";
pub const CHOICE: &str = "the values that are chosen between, and their use";
