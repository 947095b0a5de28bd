//! Classes, matrices, equations and their solution as text.

use crate::cli::study::layout::{
    cells, counted, cut_list, cut_table, fraction, half, number, table,
};
use crate::explain::algebra::{Algebra, Factor, Matrix};
use crate::ir::Int;

/// A matrix with more columns is written as the entries of each row that are not zero.
const MAX_COLUMNS: usize = 16;

/// Column headings up to this long are written above a matrix.
const MAX_HEADING: usize = 12;

pub fn text(algebra: &Algebra, limit: usize) -> String {
    let rows = algebra.factors.iter().map(|factor| {
        let count = counted(factor.classes.len(), "class", "classes");
        cells([&factor.name, &count, &classes(factor, half(limit)), &factor.origin])
    });
    let mut parts = vec![format!(
        "A is the tensor product of these classifications, and A† that of their pseudo-inverses:\n{}",
        table(&Vec::from_iter(rows))
    )];
    if let Some(states) = algebra.states {
        let concrete =
            algebra.concrete_states.as_ref().map(|count| format!(" for {count} concrete ones"));
        parts[0] += &format!(
            "That leaves {}{}.\n",
            counted(states, "abstract state", "abstract states"),
            concrete.unwrap_or_default()
        );
    }
    let classifications = algebra.factors.iter().flat_map(|factor| &factor.matrices);
    parts.extend(classifications.chain(&algebra.operators).map(|own| matrix(own, limit)));

    let equations = algebra.unknowns.iter().map(|unknown| {
        cells([
            &unknown.name,
            &format!("= {}", if unknown.equation.is_empty() { "0" } else { &unknown.equation }),
        ])
    });
    parts.push(format!("Equations:\n{}", table(&Vec::from_iter(equations))));
    let solutions = algebra.unknowns.iter().map(|unknown| {
        let terms = unknown
            .distribution
            .iter()
            .map(|(state, share)| format!("{} ({state})", fraction(*share)));
        let terms = cut_list(terms, " + ", half(limit));
        cells([
            &unknown.name,
            &if unknown.visits < 1.0 { fraction(unknown.visits) } else { number(unknown.visits) },
            &terms,
        ])
    });
    let heading = cells(["", "visits", "times this distribution"]);
    parts.push(format!("Solution:\n{}", cut_table(heading, solutions.collect(), usize::MAX)));
    parts.join("\n")
}

fn classes(factor: &Factor, limit: usize) -> String {
    let is_identity = factor.classes.iter().all(|(_, size)| *size == Int::ONE);
    let names = factor.classes.iter().map(|(members, _)| format!("{{{members}}}"));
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
        let own = rows.iter().zip(entries).filter_map(|(state, row)| Some((state, row.first()?.1)));
        let terms =
            Vec::from_iter(own.map(|(state, entry)| format!("{} ({state})", fraction(entry))));
        let terms =
            if terms.is_empty() { "0".into() } else { cut_list(terms.into_iter(), " + ", limit) };
        return format!("{name}: {meaning}\n  its diagonal is {terms}\n");
    }
    let lines = rows.iter().zip(entries).map(|(state, row)| {
        let mut line = vec![state.clone()];
        if is_dense {
            line.resize(1 + columns.len(), ".".into());
            row.iter().for_each(|&(column, entry)| line[1 + column] = fraction(entry));
        } else {
            let terms = row
                .iter()
                .map(|&(column, entry)| format!("{} ({})", fraction(entry), columns[column]));
            line.push(format!(
                "-> {}",
                if row.is_empty() { "0".into() } else { cut_list(terms, " + ", half(limit)) }
            ));
        }
        line
    });
    let mut heading = vec![String::new()];
    heading.extend(columns.iter().filter(|_| is_dense && !is_square).cloned());
    let body = cut_table(heading, lines.collect(), limit);
    format!("{name}: {meaning}\n{}", body.trim_start_matches('\n'))
}
