use std::error::Error;
use toml_edit::visit_mut::VisitMut;
use toml_edit::{Array, DocumentMut, Formatted, table, value};

const ROUNDS: i64 = 30;

/// Raises the last number of everything that looks like a version.
struct Bump;

impl VisitMut for Bump {
    fn visit_string_mut(&mut self, node: &mut Formatted<String>) {
        if let Some((front, last)) = node.value().rsplit_once('.')
            && let Ok(patch) = last.parse::<u32>()
        {
            let decor = node.decor().clone();
            *node = Formatted::new(format!("{front}.{}", patch + 1));
            *node.decor_mut() = decor;
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    for path in std::env::args().skip(1) {
        let mut text = std::fs::read_to_string(path)?;
        for round in 0..ROUNDS {
            let mut document: DocumentMut = text.parse()?;
            Bump.visit_document_mut(&mut document);
            document.remove("release");
            document["release"] = table();
            document["release"]["build"] = value(round);
            document["release"]["targets"] = value(Array::from_iter(["linux", "windows"]));
            if let Some(dependencies) =
                document.get_mut("dependencies").and_then(|item| item.as_table_mut())
            {
                dependencies.sort_values();
            }
            text = document.to_string();
        }
        println!("{}", text.len());
    }
    Ok(())
}
