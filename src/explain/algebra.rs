//! Classifications, operators and equations written out for a reader.

use itertools::Itertools;
use serde::{Serialize, Serializer};

use crate::ir::{Int, Sort};
use crate::pai::{Classification, value_name};

/// A and A† are written out for a variable with at most this many values.
const MAX_VALUES: f64 = 16.0;

/// A system of equations with all that it is made of.
#[derive(Clone, Default, Serialize)]
pub struct Algebra {
    pub variables: Vec<Factor>,
    /// The sizes of the state space after and before abstraction, if all labels share one.
    pub states: Option<usize>,
    pub concrete_states: Option<f64>,
    pub operators: Vec<Matrix>,
    pub unknowns: Vec<Unknown>,
}

/// One variable's factor of the tensor product A.
#[derive(Clone, Serialize)]
pub struct Factor {
    pub variable: String,
    pub classes: Vec<Members>,
    /// How the variable gets its values, where the operators do not show that.
    pub origin: String,
}

#[derive(Clone, Serialize)]
pub struct Members {
    pub members: String,
    pub size: f64,
}

#[derive(Clone, Serialize)]
pub struct Matrix {
    pub name: String,
    pub meaning: String,
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    /// For each row, the columns that are not zero.
    #[serde(serialize_with = "as_triples")]
    pub entries: Vec<Vec<(usize, f64)>>,
}

/// A vector over abstract states. The solution is its distribution times its visits.
#[derive(Clone, Serialize)]
pub struct Unknown {
    pub name: String,
    /// The right side of the equation that defines it.
    pub equation: String,
    pub visits: f64,
    pub distribution: Vec<StateShare>,
}

#[derive(Clone, Serialize)]
pub struct StateShare {
    pub state: String,
    pub probability: f64,
}

fn as_triples<S: Serializer>(rows: &[Vec<(usize, f64)>], out: S) -> Result<S::Ok, S::Error> {
    let rows = rows.iter().enumerate();
    out.collect_seq(rows.flat_map(|(row, all)| all.iter().map(move |&(to, p)| (row, to, p))))
}

impl Factor {
    pub fn of(variable: String, classification: &Classification, sort: Sort) -> Self {
        let classes = classification.in_order().into_iter().map(|class| Members {
            members: classification.name(class, sort),
            size: classification.size(class).to_f64().value(),
        });
        Self { variable, classes: classes.collect(), origin: String::new() }
    }
}

/// Writes out A and A†, unless they are large or the identity.
pub fn abstraction(variable: &str, classification: &Classification, sort: Sort) -> Vec<Matrix> {
    let order = classification.in_order();
    let total: f64 = order.iter().map(|&class| classification.size(class).to_f64().value()).sum();
    if total > MAX_VALUES || total == order.len() as f64 {
        return Vec::new();
    }
    let mut members: Vec<(Int, usize, f64)> = Vec::new();
    for (column, &class) in order.iter().enumerate() {
        members.extend(classification.points(class).into_iter().map(|(v, p)| (v, column, p)));
    }
    members.sort_by(|a, b| a.0.cmp(&b.0));
    let values = Vec::from_iter(members.iter().map(|(value, ..)| value_name(value, sort)));
    let name = |&class| format!("{{{}}}", classification.name(class, sort));
    let names = Vec::from_iter(order.iter().map(name));
    let spread = |class: usize| {
        let rows = members.iter().positions(|member| member.1 == class);
        rows.map(|value| (value, members[value].2)).collect()
    };
    let forward = Matrix {
        name: format!("A({variable})"),
        meaning: "the class of each value".into(),
        rows: values.clone(),
        columns: names.clone(),
        entries: members.iter().map(|&(_, class, _)| vec![(class, 1.0)]).collect(),
    };
    let inverse = Matrix {
        name: format!("A†({variable})"),
        meaning: "the values that each class stands for".into(),
        rows: names,
        columns: values,
        entries: (0..order.len()).map(spread).collect(),
    };
    vec![forward, inverse]
}

/// Names a state as in `x=1 i={0..99}`, from each variable's name and the members of its class.
pub fn state_name<'n>(classes: impl IntoIterator<Item = (&'n str, String)>) -> String {
    let mut named = classes.into_iter().map(|(variable, members)| {
        match members.contains(", ") || members.contains("..") {
            true => format!("{variable}={{{members}}}"),
            false => format!("{variable}={members}"),
        }
    });
    let name = named.join(" ");
    if name.is_empty() { "*".into() } else { name }
}
