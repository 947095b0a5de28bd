//! Asks clang for the debug information by which the plugin names tests in the source's words.
//!
//! The flags go straight to the front end, so that the driver treats assembly and links as it would
//! have. A mark among them says what the user asked for, and the plugin takes the rest out again.

use super::invocation::Invocation;
use crate::io::paths::is_among;

/// Mirrored in withdrawal.cpp.
const MARK: &str = "flowodds-names:";

const NO_DEBUG: &str = "-g0 -ggdb0";
const LINES: &str = "-g1 -ggdb1 -gmlt -gline-tables-only";

/// The starts of the flags that begin with `-g` and ask for no debug information.
const MODIFIERS: &str = "-gno- -gz -gsplit-dwarf -gcolumn-info -gstrict-dwarf -gpubnames \
    -ggnu-pubnames -gdwarf-aranges -gdwarf32 -gdwarf64 -gsimple-template-names -grecord- -gcc-";

/// The starts of the flags for which clang tracks locations and emits none.
const NEED_LOCATIONS: &str = "-Rpass -fsave-optimization-record -foptimization-record- \
    -fstack-usage -fprofile-sample-use -fauto-profile -fmemory-profile-use --coverage -ftest-coverage";

/// With one of these we cannot know what the user asks for, or the plugin does not run.
const OVERRULE: &str = "@ --config -debug-info-kind -dwarf-debug-flags -disable-llvm-";

/// What the user asks for, unless that is all that is needed.
fn wanted(invocation: &Invocation) -> Option<&'static str> {
    let starts_like =
        |word: &str, starts: &str| starts.split(' ').any(|start| word.starts_with(start));
    let words = || invocation.items().flat_map(|(word, value)| [Some(word), value]).flatten();
    let has = |starts| words().any(|word| starts_like(word, starts));
    let levels = invocation.items().map(|(word, _)| word);
    let levels =
        levels.filter(|word| starts_like(word, "-g --debug") && !starts_like(word, MODIFIERS));
    match levels.last().filter(|level| !is_among(NO_DEBUG, level)) {
        _ if !invocation.optimises() || has(OVERRULE) => None,
        None if has(NEED_LOCATIONS) => Some("locations"),
        None => Some("none"),
        // The mark would take the place of a recorded command line.
        Some(level) => (is_among(LINES, level) && !has("-grecord-")).then_some("lines"),
    }
}

pub fn flags(invocation: &Invocation) -> Vec<String> {
    let Some(wanted) = wanted(invocation) else { return Vec::new() };
    let mark = format!("{MARK}{wanted}");
    let flags = [
        "-debug-info-kind=constructor",
        "-fexperimental-assignment-tracking=disabled",
        "-dwarf-debug-flags",
        &mark,
    ];
    // Only DWARF 5 has the checksums of files.
    let version = (wanted != "lines").then_some("-dwarf-version=5");
    flags.into_iter().chain(version).flat_map(|flag| ["-Xclang", flag]).map(String::from).collect()
}

/// sccache caches nothing that has unknown flags for the front end. So these are the driver's, and
/// must come last. The mark is a seed, which clang ignores but records.
pub fn flags_for_sccache(invocation: &Invocation) -> Vec<String> {
    let is_plain =
        invocation.inputs().eq(invocation.compiled_sources()) && !invocation.may_end_flags();
    let Some(wanted) = wanted(invocation).filter(|_| is_plain) else { return Vec::new() };
    let flags = ["-g", "-grecord-command-line", &format!("-frandom-seed={MARK}{wanted}")];
    let whole = (wanted != "lines").then_some("-gno-split-dwarf");
    flags.into_iter().chain(whole).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wanted(line: &str) -> Option<&str> {
        super::wanted(&Invocation::of(&Vec::from_iter(line.split(' ').map(Into::into))))
    }

    #[test]
    fn the_mark_says_what_the_user_asked_for() {
        for line in ["-O2", "-g -O2 -g0", "-O2 -gsplit-dwarf -gz"] {
            assert_eq!(wanted(line).unwrap(), "none", "{line}");
        }
        assert_eq!(wanted("-O2 -g -gline-tables-only -gz").unwrap(), "lines");
        assert_eq!(wanted("-O2 -Rpass=inline").unwrap(), "locations");
        for line in [
            "a.c",
            "-O2 -g0 -g",
            "-O2 -gdwarf-4",
            "-O2 @unread",
            "-O2 -Xclang -disable-llvm-passes",
        ] {
            assert_eq!(wanted(line), None, "{line}");
        }
    }
}
