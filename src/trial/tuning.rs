//! Lets a race choose the plugin's options for a learnt model.
//!
//! The fastest of several builds may owe that to chance. So the winner is built again, with other
//! link orders, and has to beat the default in the trial's own race too.

use itertools::Itertools;
use serde::Serialize;

use super::build::Workbench;
use super::draft::Draft;
use super::error::Error;
use super::race;
use super::recipe::Role;
use super::statistics::SpeedUp;

/// The default comes first. Each of the others helps some programs and harms others.
const CANDIDATES: [&str; 5] =
    ["", "ext-tsp", "more-inlining", "ext-tsp;more-inlining", "no-alignment"];

#[derive(Serialize)]
pub struct Tuning {
    /// The first race, the fastest first.
    pub candidates: Vec<Candidate>,
    /// The winner's speed-up over the default in the second race, if it had won the first.
    pub second_race: Option<SpeedUp>,
    /// What the model now has.
    pub chosen: Option<&'static str>,
}

#[derive(Serialize)]
pub struct Candidate {
    pub options: &'static str,
    /// Over the default.
    pub speed_up: SpeedUp,
}

impl Tuning {
    pub fn first_race(bench: &Workbench, draft: &Draft, repeats: usize) -> Result<Self, Error> {
        let build = |(options, position)| draft.build(bench, Role::Candidate(position), options);
        let mut entrants: Vec<_> = CANDIDATES.into_iter().zip(0..).map(build).try_collect()?;
        bench.run_once(&entrants[0].build)?;
        race::run(bench, &mut entrants, repeats, false)?;
        entrants.iter().for_each(|entrant| _ = std::fs::remove_dir_all(&entrant.build.home));
        Ok(Self::of(&Vec::from_iter(entrants.iter().map(|entrant| &*entrant.seconds))))
    }

    /// Takes the times of each of the candidates.
    fn of(seconds: &[&[f64]]) -> Self {
        let others = CANDIDATES.into_iter().zip(seconds).skip(1);
        let others = others
            .map(|(options, own)| Candidate { options, speed_up: SpeedUp::of(seconds[0], own) });
        let candidates =
            others.sorted_by(|a, b| b.speed_up.mean.total_cmp(&a.speed_up.mean)).collect();
        Self { candidates, second_race: None, chosen: None }
    }

    pub fn winner(&self) -> Option<&'static str> {
        self.candidates.first().filter(|best| best.speed_up.mean > 1.0).map(|best| best.options)
    }

    /// Takes the times of the default and of the winner in the second race.
    pub fn confirm(&mut self, default: &[f64], winner: &[f64]) {
        let speed_up = SpeedUp::of(default, winner);
        (self.second_race, self.chosen) =
            (Some(speed_up), self.winner().filter(|_| speed_up.low > 1.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEFAULT: &[f64] = &[1.0, 1.01, 0.99, 1.0];
    const FASTER: &[f64] = &[0.9, 0.911, 0.89, 0.901];
    const SLOWER: &[f64] = &[1.1, 1.1, 1.1, 1.1];

    #[test]
    fn a_winner_is_chosen_only_if_it_wins_again() {
        let mut tuning = Tuning::of(&[DEFAULT, SLOWER, FASTER, DEFAULT, SLOWER]);
        assert_eq!((tuning.winner(), tuning.chosen), (Some("more-inlining"), None));
        tuning.confirm(DEFAULT, &[0.95, 1.03, 0.96, 1.01]);
        assert_eq!(tuning.chosen, None);
        tuning.confirm(DEFAULT, FASTER);
        assert_eq!(tuning.chosen, Some("more-inlining"));
    }

    #[test]
    fn the_default_may_win() {
        assert_eq!(Tuning::of(&[FASTER, SLOWER, DEFAULT, DEFAULT, SLOWER]).winner(), None);
    }
}
