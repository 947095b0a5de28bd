//! `flowodds compare`: scores the estimates against a profile.

mod table;

use super::input::ProfiledInput;
use crate::io::{self, Failure};
use crate::profile::compare::Tally;
use crate::profile::{PipelineStage, Predictor};
use crate::text::percent;

#[derive(clap::Args)]
pub struct Compare {
    #[command(flatten)]
    inputs: ProfiledInput,
    /// Print JSON, with every function
    #[arg(long)]
    json: bool,
    /// How many functions and wrong branches to list
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// Exit with 1 if the miss rate is above this: 25%, 0.25, or llvm for LLVM's own
    #[arg(long, value_name = "RATE", value_parser = Limit::parse)]
    fail_above: Option<Limit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Limit {
    Fraction(f64),
    Llvm,
}

impl Compare {
    pub fn run(self) -> Result<(), Failure> {
        let (model, program) = (self.inputs.model()?, self.inputs.read("-".as_ref())?);
        let compared = program.compare(&model, false)?;
        compared.model_fit.clone()?;
        let comparison = compared.scores(&io::warn)?;
        let text = if self.json {
            format!("{:#}\n", compared.json(&comparison, self.top))
        } else if let PipelineStage::Simplified { .. } | PipelineStage::AsPlugin = program.stage {
            let remark =
                "Its figures may differ from those of the IR as given; report explains them.";
            format!(
                "The IR is judged {}.\n{remark}\n{}",
                program.stage,
                table::text(&comparison, self.top)
            )
        } else {
            table::text(&comparison, self.top)
        };
        io::print(text)?;
        self.fail_above.map_or(Ok(()), |limit| limit.check(&comparison.total))
    }
}

impl Limit {
    /// A bare number above 1 can only be meant as a percentage.
    fn parse(text: &str) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("llvm") {
            return Ok(Self::Llvm);
        }
        let number = text.strip_suffix('%').unwrap_or(text).trim().parse::<f64>().ok();
        let fraction = number.map(|n| if text.ends_with('%') || n > 1.0 { n / 100.0 } else { n });
        fraction
            .filter(|fraction| (0.0..=1.0).contains(fraction))
            .map(Self::Fraction)
            .ok_or_else(|| "expected a rate such as 25% or 0.25, or llvm".into())
    }

    fn check(self, total: &Tally) -> Result<(), Failure> {
        let [Some(ours), Some(theirs)] = Predictor::ALL.map(|p| total.score(p).miss) else {
            return Err("flowodds: error: no two-way branch ran, so there is no miss rate".into());
        };
        let (whose, limit) = match self {
            Self::Fraction(limit) => ("the limit", limit),
            Self::Llvm => ("LLVM's", theirs),
        };
        let (rate, bound) = (percent(ours), percent(limit));
        let failure = format!("flowodds: error: the miss rate of {rate} is above {whose}, {bound}");
        if ours > limit { Err(failure) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_is_a_percentage_or_a_fraction() {
        for (text, fraction) in [("25%", 0.25), ("25", 0.25), ("0.25", 0.25), ("0.5%", 0.005)] {
            assert_eq!(Limit::parse(text), Ok(Limit::Fraction(fraction)));
        }
        for text in ["", "%", "-1", "101", "nan", "inf", "many"] {
            assert!(Limit::parse(text).is_err(), "{text}");
        }
    }
}
