//! Classes, matrices, equations and their solution as text.

use crate::cli::format::{counted, cut_list, cut_table, fraction, half, number, row, table};
use crate::explain::algebra::{Algebra, Factor, Matrix, Unknown};

/// A matrix with more columns is written as the entries of each row that are not zero.
const MAX_COLUMNS: usize = 16;

/// Column headings up to this long are written above a matrix.
const MAX_HEADING: usize = 12;

pub fn text(algebra: &Algebra, limit: usize) -> String {
    let factors = table(algebra.variables.iter().map(|factor| {
        let count = counted(factor.classes.len(), "class");
        row![factor.variable, count, classes(factor, half(limit)), factor.origin]
    }));
    let mut parts = vec![format!(
        "A is the tensor product of these classifications, and A† that of their pseudo-inverses:\n{factors}"
    )];
    if let Some(states) = algebra.states.map(|states| counted(states, "abstract state")) {
        let concrete = algebra.concrete_states.map(|n| format!(" for {} concrete ones", number(n)));
        parts[0] += &format!("That leaves {states}{}.\n", concrete.unwrap_or_default());
    }
    parts.extend(algebra.operators.iter().map(|operator| matrix(operator, limit)));

    let equations = algebra.unknowns.iter().map(|Unknown { name, equation, .. }| {
        row![name, format!("= {}", if equation.is_empty() { "0" } else { equation })]
    });
    parts.push(format!("Equations:\n{}", table(equations)));
    let solutions =
        algebra.unknowns.iter().map(|Unknown { name, visits, distribution, .. }| {
            let terms = distribution.iter().map(|share| term(share.probability, &share.state));
            let visits = if *visits < 1.0 { fraction(*visits) } else { number(*visits) };
            row![name, visits, cut_list(terms, " + ", half(limit))]
        });
    let heading = row!["", "visits", "times this distribution"];
    parts.push(format!("Solution:\n{}", cut_table(heading, solutions.collect(), usize::MAX)));
    parts.join("\n")
}

fn term(coefficient: f64, state: &str) -> String {
    format!("{} ({state})", fraction(coefficient))
}

fn sum(terms: impl Iterator<Item = String>, limit: usize) -> String {
    Some(cut_list(terms, " + ", limit)).filter(|sum| !sum.is_empty()).unwrap_or("0".into())
}

fn classes(factor: &Factor, limit: usize) -> String {
    let is_identity = factor.classes.iter().all(|class| class.size == 1.0);
    let names = factor.classes.iter().map(|class| format!("{{{}}}", class.members));
    let remark = match factor.classes.len() {
        _ if is_identity => " (A = A† = I)",
        1 => " (forgotten)",
        _ => "",
    };
    cut_list(names, " ", limit) + remark
}

fn matrix(matrix: &Matrix, limit: usize) -> String {
    let Matrix { name, meaning, rows, columns, entries } = matrix;
    let is_square = rows == columns;
    if is_square && entries.iter().enumerate().all(|(number, row)| row[..] == [(number, 1.0)]) {
        return format!("{name} = I: {meaning}\n");
    }
    let is_short = |column: &String| column.chars().count() <= MAX_HEADING;
    let is_dense = columns.len() <= MAX_COLUMNS && (is_square || columns.iter().all(is_short));
    let is_diagonal = |(number, row): (usize, &Vec<_>)| row.iter().all(|&(to, _)| to == number);
    if is_square && !is_dense && entries.iter().enumerate().all(is_diagonal) {
        let terms = rows.iter().zip(entries).filter_map(|(s, row)| Some(term(row.first()?.1, s)));
        let terms = sum(terms, limit);
        return format!("{name}: {meaning}\n  its diagonal is {terms}\n");
    }
    let lines = rows.iter().zip(entries).map(|(state, row)| {
        let mut line = vec![state.clone()];
        if is_dense {
            line.resize(1 + columns.len(), ".".into());
            row.iter().for_each(|&(column, entry)| line[1 + column] = fraction(entry));
        } else {
            let terms = row.iter().map(|&(column, entry)| term(entry, &columns[column]));
            line.push(format!("-> {}", sum(terms, half(limit))));
        }
        line
    });
    let mut heading = vec![String::new()];
    heading.extend(columns.iter().filter(|_| is_dense && !is_square).cloned());
    let body = cut_table(heading, lines.collect(), limit);
    format!("{name}: {meaning}\n{}", body.trim_start_matches('\n'))
}
