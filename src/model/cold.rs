//! The functions that never ran, by their files.

use std::collections::{BTreeMap, BTreeSet};

use super::syntax::string;

const WIDTH: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct ColdFunctions(pub BTreeMap<String, BTreeSet<String>>);

impl ColdFunctions {
    pub fn add(&mut self, file: &str, function: &str) {
        self.0.entry(file.into()).or_default().insert(function.into());
    }

    /// The keys of its table, with as many names on a line as fit.
    pub fn to_toml(&self) -> String {
        let mut text = String::new();
        for (file, functions) in &self.0 {
            text += &format!("{} = [", string(file));
            let mut column = WIDTH;
            for name in functions.iter().map(|name| string(name)) {
                if column + name.len() + 2 > WIDTH {
                    text += "\n ";
                    column = 1;
                }
                text += &format!(" {name},");
                column += name.len() + 2;
            }
            text += "\n]\n";
        }
        text
    }
}
