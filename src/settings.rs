//! The plugin's options: the same words as pass parameters, in the environment and in a model.

use std::env;
use std::path::PathBuf;
use std::str::FromStr;

pub const OPTIONS_VARIABLE: &str = "FLOWODDS_OPTIONS";
pub const MODEL_VARIABLE: &str = "FLOWODDS_MODEL";

/// A host names the file of the libraries' models that it has found. It is not for users to set.
pub const LIBRARIES_VARIABLE: &str = "FLOWODDS_LIBRARIES";

/// What a project or a library calls its model.
pub const MODEL_NAME: &str = "flowodds.toml";

pub fn model_file() -> Option<PathBuf> {
    file_in(MODEL_VARIABLE)
}

pub fn libraries_file() -> Option<PathBuf> {
    file_in(LIBRARIES_VARIABLE)
}

fn file_in(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub weights: bool,
    /// Every estimate is written as it is, rather than those that help.
    pub all: bool,
    pub inlining: bool,
    /// Calls count as several times as frequent.
    pub more_inlining: bool,
    pub alignment: bool,
    /// LLVM's ext-TSP layout of blocks.
    pub ext_tsp: bool,
    /// Guessed entry counts.
    pub entry_counts: bool,
    /// The counts that a model gives.
    pub heat: bool,
    /// Marks on the tests that would mispredict.
    pub unpredictable: bool,
    /// Direct calls of likely targets, and code of their own for likely sizes.
    pub promotion: bool,
    /// Weights for the functions that a real profile has nothing on.
    pub fill_profile: bool,
    /// The models of libraries that come with flowodds.
    pub catalogue: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            weights: true,
            all: false,
            inlining: true,
            more_inlining: false,
            alignment: true,
            ext_tsp: false,
            entry_counts: false,
            heat: true,
            promotion: true,
            unpredictable: true,
            fill_profile: false,
            catalogue: true,
        }
    }
}

impl Settings {
    /// Each list of words overrules those before it. One that cannot be read is left out.
    pub fn of_lists(lists: &[&str]) -> Self {
        let readable = lists.iter().copied().filter(|words| words.parse::<Self>().is_ok());
        readable.collect::<Vec<_>>().join(";").parse().unwrap_or_default()
    }
}

impl FromStr for Settings {
    type Err = String;

    /// A later word overrules an earlier one.
    fn from_str(words: &str) -> Result<Self, String> {
        let mut settings = Self::default();
        let is_separator = |letter: char| matches!(letter, ';' | ',') || letter.is_whitespace();
        for word in words.split(is_separator).filter(|word| !word.is_empty()) {
            let negated = word.strip_prefix("no-");
            *match negated.unwrap_or(word) {
                "weights" => &mut settings.weights,
                "all" => &mut settings.all,
                "inlining" => &mut settings.inlining,
                "more-inlining" => &mut settings.more_inlining,
                "ext-tsp" => &mut settings.ext_tsp,
                "alignment" => &mut settings.alignment,
                "entry-counts" => &mut settings.entry_counts,
                "unpredictable" => &mut settings.unpredictable,
                "heat" => &mut settings.heat,
                "promotion" => &mut settings.promotion,
                "fill-profile" => &mut settings.fill_profile,
                "catalogue" => &mut settings.catalogue,
                // Scripts may still name these, which no longer do anything.
                "again" | "fast-paths" | "specialization" => continue,
                _ => {
                    return Err(format!(
                        "'{word}' is not one of all, no-weights, no-inlining, no-alignment, no-heat, \
                         no-promotion, no-unpredictable, no-catalogue, more-inlining, ext-tsp, entry-counts and fill-profile"
                    ));
                }
            } = negated.is_none();
        }
        Ok(settings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_may_be_separated_in_any_usual_way_and_the_last_wins() {
        let wanted = Settings { all: true, inlining: false, ..Settings::default() };
        for words in ["all;no-inlining", " all, no-inlining\n", "no-all no-inlining;;all"] {
            assert_eq!(words.parse(), Ok(wanted));
        }
        assert_eq!("".parse(), Ok(Settings::default()));
    }

    #[test]
    fn a_later_list_wins_unless_it_cannot_be_read() {
        let wanted = Settings { all: true, ..Settings::default() };
        assert_eq!(Settings::of_lists(&["all no-heat", "no-all fast", "heat"]), wanted);
    }

    #[test]
    fn the_words_of_deleted_passes_change_nothing() {
        let words = "again no-again fast-paths no-fast-paths specialization no-specialization";
        assert_eq!(words.parse(), Ok(Settings::default()));
    }

    #[test]
    fn an_unknown_word_is_named() {
        assert!("all;no-inline".parse::<Settings>().unwrap_err().starts_with("'no-inline' is not"));
    }
}
