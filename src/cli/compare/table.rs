//! A comparison as tables for a terminal.

use itertools::Itertools;

use crate::cli::format::{columns, row};
use crate::profile::Coverage;
use crate::profile::FunctionComparison;
use crate::profile::Predictor::{Flowodds, Llvm};
use crate::profile::compare::{Bin, Comparison, Score, Tally, commonest_edge, place};

const TALLY_HEADS: [&str; 8] =
    ["branches", "executions", "miss", "LLVM's", "floor", "error", "LLVM's", "calibration"];

/// Each list is cut off after `top` entries.
pub fn text(scores: &Comparison, top: usize) -> String {
    let sections = [
        totals(scores),
        bases(scores),
        calibration(scores),
        busiest_functions(scores, top),
        wrong_branches(scores, top),
        coverage(scores, top),
    ];
    sections.iter().filter(|section| !section.is_empty()).join("\n")
}

fn totals(scores: &Comparison) -> String {
    let total = &scores.total;
    let (ours, theirs) = (total.score(Flowodds), total.score(Llvm));
    let row = |name: &str, of: fn(&Score) -> Option<f64>, perfect| {
        vec![name.into(), figure(of(&ours)), figure(of(&theirs)), figure(perfect)]
    };
    let rows = [
        row("miss rate", |score| score.miss, total.floor()),
        row("error", |score| score.error, Some(0.0)),
        row("error per site", |score| score.site_error, Some(0.0)),
        row("error of switches", |score| score.switch_error, Some(0.0)),
        row("sure and wrong", |score| score.sure_wrong, Some(0.0)),
        row("calibration error", |score| score.calibration_error, Some(0.0)),
        row("overlap of hottest blocks", |score| score.overlap, Some(1.0)),
        row("error of going one way", |score| score.one_way_error, Some(0.0)),
        row("miss rate of selects", |score| score.select_miss, total.select_floor()),
        row("error of selects", |score| score.select_error, Some(0.0)),
        row("selects' error of going one way", |score| score.select_one_way_error, Some(0.0)),
    ];
    format!(
        "Two-way branches that ran: {} (executions: {}). Switches: {} (executions: {}).\n\
         Selects: {} (executions: {}).\n\n{}",
        total.branches,
        count(total.executions),
        total.switches,
        count(total.switch_executions),
        total.selects,
        count(total.select_executions),
        table(&["<", "flowodds", "LLVM", "perfect"], rows)
    )
}

fn bases(scores: &Comparison) -> String {
    let rows = scores.by_basis.iter().map(|(basis, tally)| [vec![basis.to_string()], cells(tally)]);
    titled("By basis", table(&[&["<"], &TALLY_HEADS[..]].concat(), rows.map(|r| r.concat())))
}

fn calibration(scores: &Comparison) -> String {
    let cells = |bin: &Bin| {
        let share = (bin.branches > 0).then(|| bin.executions as f64 / scores.total.executions);
        [share, bin.believed, bin.observed].map(figure).to_vec()
    };
    let bins = scores.total.calibration(Flowodds).zip(scores.total.calibration(Llvm));
    let rows = bins.filter(|(a, b)| a.branches + b.branches > 0).map(|(ours, theirs)| {
        let range = format!("{:.0}-{:.0}%", 100.0 * ours.from, 100.0 * ours.to);
        [vec![range], cells(&ours), cells(&theirs)].concat()
    });
    let heads = ["<", "flowodds: share", "believed", "true", "LLVM: share", "believed", "true"];
    titled("Calibration, by the probability of the favoured side", table(&heads, rows))
}

/// Static functions of one name are told apart by their modules.
fn distinct_name(scores: &Comparison, function: &FunctionComparison) -> String {
    let FunctionComparison { name, readable_name, module, .. } = function;
    let has_namesake = scores.functions.iter().any(|f| f.name == *name && f.module != *module);
    if has_namesake { format!("{readable_name} ({module})") } else { readable_name.clone() }
}

fn busiest_functions(scores: &Comparison, top: usize) -> String {
    let branching = || scores.by_function.iter().filter(|(_, tally)| tally.all_executions() > 0.0);
    let rows = branching().take(top).map(|(position, tally)| {
        let overlaps = [Flowodds, Llvm].map(|predictor| figure(tally.score(predictor).overlap));
        let name = distinct_name(scores, &scores.functions[*position]);
        [cells(tally), overlaps.to_vec(), vec![name]].concat()
    });
    let heads = [&TALLY_HEADS[..], &["overlap", "LLVM's", "<function"]].concat();
    titled(&format!("By function{}", cut(top, branching().count())), table(&heads, rows))
}

fn wrong_branches(scores: &Comparison, top: usize) -> String {
    let rows = scores.wrong.iter().take(top).map(|&(site, cost)| {
        let (function, branch) = scores.at(site);
        let edge = commonest_edge(branch);
        let chances = [edge.count / branch.executions(), edge.estimate, edge.llvm];
        let [observed, ours, theirs] = chances.map(|p| figure(Some(p)));
        let (at, name) = (place(function, branch), distinct_name(scores, function));
        row![count(cost), observed, ours, theirs, branch.kind, branch.basis, at, name]
    });
    let heads =
        ["needless misses", "true", "flowodds", "LLVM", "<kind", "<basis", "<at", "<function"];
    let cut = cut(top, scores.wrong.len());
    let title =
        format!("Costliest wrong branches{cut}, with the probability of the edge taken most");
    titled(&title, table(&heads, rows))
}

fn coverage(scores: &Comparison, top: usize) -> String {
    let named = |coverage| scores.having(coverage).map(|f| f.readable_name.as_str()).collect();
    let unmatched = scores.readable_unmatched();
    let groups: [(&str, Vec<&str>); 5] = [
        ("never ran", named(Coverage::NeverRan)),
        ("stale, as the profile counts another version", named(Coverage::Stale)),
        ("with impossible counts", named(Coverage::Impossible)),
        ("missing from the profile", named(Coverage::Missing)),
        ("ran, but in none of the modules", unmatched.iter().map(|n| &**n).collect()),
    ];
    let mut lines = format!("  {} ran and were compared\n", scores.by_function.len());
    for (what, names) in groups.into_iter().filter(|(_, names)| !names.is_empty()) {
        let more = (names.len() > top).then(|| format!("and {} more", names.len() - top));
        let shown = names.iter().copied().take(top).chain(more.as_deref()).join(", ");
        lines += &format!("  {} {what}: {shown}\n", names.len());
    }
    titled("Functions", lines)
}

/// The cells that stand under [`TALLY_HEADS`].
fn cells(tally: &Tally) -> Vec<String> {
    let (ours, theirs) = (tally.score(Flowodds), tally.score(Llvm));
    let figures =
        [ours.miss, theirs.miss, tally.floor(), ours.error, theirs.error, ours.calibration_error];
    [row![tally.branches, count(tally.executions)], figures.map(figure).into()].concat()
}

/// A figure always has one decimal, so that columns line up.
fn figure(fraction: Option<f64>) -> String {
    fraction.map_or("-".into(), |fraction| format!("{:.1}%", 100.0 * fraction))
}

fn count(number: f64) -> String {
    let digits: Vec<char> = format!("{number:.0}").chars().collect();
    digits.rchunks(3).rev().map(String::from_iter).join(",")
}

fn cut(top: usize, all: usize) -> String {
    if all > top { format!(" ({top} of {all})") } else { String::new() }
}

fn titled(title: &str, body: String) -> String {
    if body.is_empty() { body } else { format!("{title}\n{body}") }
}

/// A column whose head starts with `<` is set flush left. Without rows there is no table.
fn table(heads: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let head_row = heads.iter().map(|head| head.trim_start_matches('<').to_owned()).collect();
    let rows: Vec<Vec<String>> = std::iter::once(head_row).chain(rows).collect();
    if rows.len() == 1 {
        return String::new();
    }
    columns(rows, usize::MAX, |column| !heads[column].starts_with('<'))
}
