//! The calls of `memcpy` and its like that LLVM can specialise for their commonest sizes.

use super::value::{Instruction, Value};
use crate::ir::Int;
use crate::model::outcome::{Case, Edges};

/// The sizes that LLVM specialises for. Mirrored in raw_profile.h.
pub const SIZES: [u64; 13] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 16, 32, 64, 128];

/// LLVM specialises for no size that has less of the calls which the likelier ones leave.
pub const LEAST_SHARE: f64 = 0.4;

/// A library's claim is a mean over its callers, and most of those keep to a size or two. The test for
/// a size is then well predicted, and pays at a far smaller share.
const LEAST_SHARE_IN_LIBRARY: f64 = 0.05;

/// The share of the calls from which a size is specialised for.
pub fn least_share(is_of_library: bool) -> f64 {
    if is_of_library { LEAST_SHARE_IN_LIBRARY } else { LEAST_SHARE }
}

/// The name of the function that such an instruction calls, and the size that is not yet known.
pub fn operation(call: Instruction<'_>) -> Option<(&'static str, Value<'_>)> {
    let callee = call.callee().filter(|_| !call.is_terminator())?;
    let (own, known) = match callee.intrinsic() {
        Some(intrinsic) => (intrinsic, ["memcpy", "memset"]),
        None => (callee.value().name(), ["memcmp", "bcmp"]),
    };
    let name = known.into_iter().find(|known| known.as_bytes() == own)?;
    let size = (call.argument_count() >= 3).then(|| call.operand(2))?;
    size.integer().is_none().then_some((name, size))
}

/// A size is claimed as a switch is. The default comes first, and stands for all other sizes.
pub fn case_values() -> Vec<Option<Int>> {
    [None].into_iter().chain(SIZES.map(|size| Some(size.into()))).collect()
}

pub fn edges() -> Edges {
    Edges::Cases(case_values().into_iter().map(Case::from).collect())
}

/// The count of each of the [`edges`], from those of some sizes and the total.
pub fn counts(counted: &[(u64, f64)], total: f64) -> Vec<f64> {
    let count = |size| counted.iter().find(|known| known.0 == size).map_or(0.0, |known| known.1);
    let listed = SIZES.map(count);
    [(total - listed.iter().sum::<f64>()).max(0.0)].into_iter().chain(listed).collect()
}
