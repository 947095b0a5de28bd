//! `flowodds models`: lists the models that a build in this folder has, or prints one.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::format::{columns, counted, row};
use crate::hosts::cargo::dependencies::Packages;
use crate::hosts::libraries;
use crate::io::{self, Failure};
use crate::model::library::{Library, Origin, catalogue};
use crate::model::{Model, nearest};
use crate::settings::model_file;

#[derive(clap::Args)]
pub struct Models {
    /// Print the model of this library
    #[arg(value_name = "NAME", conflicts_with = "json")]
    name: Option<String>,
    /// The project's model [default: FLOWODDS_MODEL]
    #[arg(long, value_name = "MODEL")]
    model: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// The arguments of cargo build, such as its features
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,
}

/// A line of the list.
struct Listed<'a> {
    library: Option<&'a str>,
    origin: String,
    file: String,
    claims: usize,
}

impl Models {
    pub fn run(self) -> Result<(), Failure> {
        let path = self.model.or_else(model_file);
        let mut model = path.as_deref().map(Model::from_file).transpose()?.unwrap_or_default();
        let arguments = [vec!["build".into()], self.arguments].concat();
        let packages = Packages::of(Path::new("."), &arguments, &io::warn);
        libraries::complete(&mut model, packages.models(&io::warn));
        if let Some(name) = &self.name {
            let all = || model.libraries.iter().chain(catalogue());
            let library = all().find(|library| library.scope.name == *name).ok_or_else(|| {
                let nearest = nearest(name, all().map(|library| &*library.scope.name));
                format!("flowodds: error: no library named '{name}' has a model{nearest}")
            })?;
            return io::print(library.text.as_bytes());
        }

        let packages = Vec::from_iter(packages.names());
        let is_used = |library: &&Library| {
            let name = &*library.scope.name;
            library.origin != Origin::Catalogue
                || packages.is_empty()
                || packages.contains(&name)
                || name == crate::source::scope::RUSTS_LIBRARY
        };
        let own = path.map(|path| Listed {
            library: model.library.as_deref(),
            origin: "project".into(),
            file: path.display().to_string(),
            claims: model.entries.len(),
        });
        let below = model.libraries(model.uses_catalogue).into_iter().filter(is_used);
        let all = Vec::from_iter(own.into_iter().chain(below.map(|library| Listed {
            library: Some(&library.scope.name),
            origin: library.origin.to_string(),
            file: library.file.clone(),
            claims: library.model().entries.len(),
        })));
        io::print(if self.json { as_json(&all) } else { table(&all) })
    }
}

fn as_json(all: &[Listed]) -> String {
    let model = |Listed { library, origin, file, claims }: &Listed| json!({ "library": library, "origin": origin, "file": file, "claims": claims });
    format!("{:#}\n", json!({ "models": Value::from_iter(all.iter().map(model)) }))
}

fn table(all: &[Listed]) -> String {
    let line = |Listed { library, origin, file, claims }: &Listed| {
        row![origin, library.unwrap_or("-"), counted(*claims, "claim"), file]
    };
    if all.is_empty() {
        return "no models\n".into();
    }
    columns(all.iter().map(line), usize::MAX, |column| column == 2)
}
