use super::*;
use crate::ipa::report::BranchKind;
use crate::profile::{BlockComparison, EdgeComparison};

/// Each edge is an estimate and a count. LLVM favours none.
fn branch(kind: BranchKind, edges: &[(f64, f64)]) -> BranchComparison {
    let llvm = 1.0 / edges.len() as f64;
    let edge =
        |&(estimate, count)| EdgeComparison { target: 0, taken: Figures { estimate, llvm, count } };
    let edges = edges.iter().map(edge).collect();
    BranchComparison { block: 0, kind, basis: Basis::Prior, one_way: 0.25, location: None, edges }
}

fn block(estimate: f64, count: f64) -> BlockComparison {
    let visits = Figures { estimate, llvm: 1.0, count };
    BlockComparison { label: "b".into(), instructions: 1, visits, edges: Vec::new() }
}

fn function(name: &str, coverage: Coverage, branches: Vec<BranchComparison>) -> FunctionComparison {
    FunctionComparison {
        name: name.into(),
        readable_name: name.into(),
        profile_name: name.into(),
        module: "m.ll".into(),
        coverage,
        calls: 1.0,
        blocks: vec![block(1.0, 1.0)],
        branches,
        listing: None,
    }
}

#[track_caller]
fn assert_near(figure: Option<f64>, expected: f64) {
    assert!((figure.unwrap() - expected).abs() < 1e-12, "{figure:?} is not {expected}");
}

#[test]
fn figures_follow_their_definitions() {
    let branches = vec![
        // Right, and off by 0.1: misses 30 of 300.
        branch(BranchKind::Br, &[(0.8, 270.0), (0.2, 30.0)]),
        // Sure and wrong, off by 0.8: misses 80 of 100, where 20 would do.
        branch(BranchKind::Br, &[(1.0, 20.0), (0.0, 80.0)]),
        // At a distance of 0.5, and 10 misses where 0 would do.
        branch(BranchKind::Switch, &[(0.5, 0.0), (0.5, 20.0), (0.0, 0.0)]),
        // Off by 0.3, and it goes one way; then off by 0.2, and misses 6 of 10 where 4 would do.
        branch(BranchKind::Select, &[(0.3, 0.0), (0.7, 30.0)]),
        branch(BranchKind::Select, &[(0.6, 4.0), (0.4, 6.0)]),
        // None of these is scored.
        branch(BranchKind::Br, &[(0.5, 0.0), (0.5, 0.0)]),
        branch(BranchKind::Br, &[(1.0, 1e6)]),
    ];
    let functions = [function("f", Coverage::Ran(()), branches)];
    let comparison = Comparison::new(&functions, &[]);
    let (total, ours) = (&comparison.total, comparison.total.score(Predictor::Flowodds));
    assert_eq!((total.branches, total.switches), (2, 1));
    assert_near(total.floor(), 50.0 / 400.0);
    assert_near(ours.miss, 110.0 / 400.0);
    assert_near(ours.error, ((300.0 * 0.01 + 100.0 * 0.64) / 400.0_f64).sqrt());
    assert_near(ours.site_error, (0.65 / 2.0_f64).sqrt());
    assert_near(ours.switch_error, 0.5);
    assert_near(ours.sure_wrong, 0.25);
    assert_near(ours.calibration_error, (300.0 * 0.1 + 100.0 * 0.8) / 400.0);
    assert_near(ours.one_way_error, 0.25);
    assert_near(ours.select_miss, 6.0 / 40.0);
    assert_near(total.select_floor(), 4.0 / 40.0);
    assert_near(ours.select_error, ((30.0 * 0.09 + 10.0 * 0.04) / 40.0_f64).sqrt());
    assert_near(ours.select_one_way_error, ((30.0 * 0.5625 + 10.0 * 0.0625) / 40.0_f64).sqrt());
    assert_near(total.score(Predictor::Llvm).miss, 0.5);
    assert_eq!(total.score(Predictor::Llvm).one_way_error, None);

    let costs: Vec<_> = comparison.wrong.iter().map(|(site, cost)| (site.branch, *cost)).collect();
    assert_eq!(costs, [(1, 60.0), (2, 10.0)]);
    let bins: Vec<_> = total.calibration(Predictor::Flowodds).map(|bin| bin.observed).collect();
    assert_eq!(bins, [None, None, None, Some(0.9), None, Some(0.2)]);
}

#[test]
fn overlap_gives_no_credit_for_the_order_of_equals() {
    let mut tally = Tally::default();
    tally.add_blocks(&[block(1.0, 100.0), block(9.0, 40.0), block(1.0, 10.0), block(1.0, 10.0)]);
    // One block of four is the hottest. flowodds picks the second, and LLVM any.
    assert_near(tally.score(Predictor::Flowodds).overlap, 0.4);
    assert_near(tally.score(Predictor::Llvm).overlap, 160.0 / 4.0 / 100.0);
}

#[test]
fn copies_count_once_and_unknown_functions_are_named() {
    let all = [Coverage::Stale, Coverage::Ran(()), Coverage::Ran(())]
        .map(|coverage| function("inline", coverage, Vec::new()));
    let kept = without_copies(all.into());
    let calls: Vec<_> = kept.iter().map(|function| (function.coverage, function.calls)).collect();
    assert_eq!(calls, [(Coverage::Stale, 1.0), (Coverage::Ran(()), 2.0)]);
    assert_eq!(Comparison::new(&kept, &["inline".into(), "other".into()]).unmatched, ["other"]);
}
