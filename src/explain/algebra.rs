//! Classifications, operators and equations written out for a reader.

use crate::ir::{Int, Sort};
use crate::pai::{Classification, value_name};

/// A and A† are written out for a variable with at most this many values.
const MAX_VALUES: usize = 16;

/// A system of equations with all that it is made of.
#[derive(Clone, Debug, Default)]
pub struct Algebra {
    pub factors: Vec<Factor>,
    /// The sizes of the state space after and before abstraction, if all labels share one.
    pub states: Option<usize>,
    pub concrete_states: Option<Int>,
    pub operators: Vec<Matrix>,
    pub unknowns: Vec<Unknown>,
}

/// One variable's factor of the tensor product A.
#[derive(Clone, Debug)]
pub struct Factor {
    pub name: String,
    /// How it gets its values, where the operators do not show that.
    pub origin: String,
    /// The members of each class, and their number.
    pub classes: Vec<(String, Int)>,
    /// A and A†, unless they are large or the identity.
    pub matrices: Vec<Matrix>,
}

#[derive(Clone, Debug)]
pub struct Matrix {
    pub name: String,
    pub meaning: String,
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    /// For each row, the columns that are not zero.
    pub entries: Vec<Vec<(usize, f64)>>,
}

/// A vector over abstract states. The solution is its distribution times its visits.
#[derive(Clone, Debug)]
pub struct Unknown {
    pub name: String,
    /// The right side.
    pub equation: String,
    pub visits: f64,
    pub distribution: Vec<(String, f64)>,
}

impl Factor {
    pub fn of(name: String, classification: &Classification, sort: Sort) -> Self {
        let order = classification.in_order();
        let class = |&class| (classification.name(class, sort), classification.size(class));
        let classes: Vec<(String, Int)> = order.iter().map(class).collect();
        let total: Int = classes.iter().map(|(_, size)| size).sum();
        let mut matrices = Vec::new();
        if total <= Int::from(MAX_VALUES) && total > Int::from(classes.len()) {
            let mut members: Vec<(Int, usize, f64)> = Vec::new();
            for (column, &class) in order.iter().enumerate() {
                members
                    .extend(classification.points(class).into_iter().map(|(v, p)| (v, column, p)));
            }
            members.sort_by(|a, b| a.0.cmp(&b.0));
            let values = Vec::from_iter(members.iter().map(|(value, ..)| value_name(value, sort)));
            let names: Vec<String> =
                classes.iter().map(|(name, _)| format!("{{{name}}}")).collect();
            let spread = |class: usize| {
                let own = members.iter().enumerate().filter(|(_, member)| member.1 == class);
                own.map(|(value, member)| (value, member.2)).collect()
            };
            matrices.push(Matrix {
                name: format!("A({name})"),
                meaning: "the class of each value".into(),
                rows: values.clone(),
                columns: names.clone(),
                entries: members.iter().map(|&(_, class, _)| vec![(class, 1.0)]).collect(),
            });
            matrices.push(Matrix {
                name: format!("A†({name})"),
                meaning: "the values that each class stands for".into(),
                rows: names,
                columns: values,
                entries: (0..classes.len()).map(spread).collect(),
            });
        }
        Self { name, origin: String::new(), classes, matrices }
    }
}

/// As in `x=1 i={0..99}`, from each variable's name and the members of its class.
pub fn state_name<'n>(classes: impl IntoIterator<Item = (&'n str, String)>) -> String {
    let named = classes.into_iter().map(|(variable, members)| {
        match members.contains(", ") || members.contains("..") {
            true => format!("{variable}={{{members}}}"),
            false => format!("{variable}={members}"),
        }
    });
    let name = named.collect::<Vec<_>>().join(" ");
    if name.is_empty() { "*".into() } else { name }
}
