//! `flowodds report`: finds the sources, and writes the HTML page.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;

use super::comparison::ComparisonInputs;
use super::{Failure, files, io, parallel};
use crate::html;
use crate::html::Sources;
use crate::profile::{FunctionComparison, SourceFile};
use crate::text::decode;

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    inputs: ComparisonInputs,
    /// Where to write the page, or - for standard output
    #[arg(short, long, value_name = "OUT.html", default_value = "flowodds.html")]
    output: PathBuf,
    /// Where the sources are, if not where they were compiled
    #[arg(long, value_name = "FOLDER")]
    source_root: Option<PathBuf>,
}

impl Report {
    pub fn run(self) -> Result<(), Failure> {
        let modules = files::modules(&self.inputs.paths)?;
        let inputs = modules.iter().map(|file| &file.path).chain(&self.inputs.profiles);
        files::check_output(&self.output, inputs)?;
        if let Some(root) = self.source_root.as_ref().filter(|root| !root.is_dir()) {
            return Err(format!("{}: error: it is not a folder", root.display()));
        }
        let compared = self.inputs.compare(&modules, true)?;
        let comparison = compared.has_profile().then(|| compared.scores()).transpose()?;
        let sources = self.sources(&compared.functions);
        let details =
            parallel::each("Drawing", &compared.functions, |f| html::details(f, &sources));
        let names: Vec<&str> = modules.iter().map(|file| file.name.as_str()).collect();
        let model = self.inputs.declarations.model.as_deref().and_then(Path::file_name);
        let model = model.map(|name| name.to_string_lossy());
        let page = html::page(
            &names,
            compared.stage,
            model.as_deref(),
            &compared.functions,
            &details,
            comparison.as_ref(),
        );
        io::write(&self.output, page.as_bytes())
    }

    fn sources(&self, functions: &[FunctionComparison]) -> Sources {
        let mut sources = Sources::default();
        let listings = functions.iter().filter_map(|function| function.listing.as_ref());
        for file in listings.flat_map(|listing| &listing.files) {
            sources.entry(file.clone()).or_insert_with(|| self.lines_of(file));
        }
        if !sources.is_empty() && sources.values().all(Vec::is_empty) {
            eprintln!("flowodds: warning: found no source file, so IR is shown; see --source-root");
        }
        sources
    }

    /// Returns no lines if the file is not to be found.
    fn lines_of(&self, file: &SourceFile) -> Vec<String> {
        let compiled = file.folder.join(&file.name);
        // The tree may have been moved at any depth, so ever shorter ends of the path are tried.
        let ends =
            || (1..compiled.iter().count()).map(|n| PathBuf::from_iter(compiled.iter().skip(n)));
        let moved = self.source_root.iter().flat_map(|root| ends().map(|end| root.join(end)));
        let mut places = moved.chain([compiled.clone(), file.name.clone()]);
        let read = |path: &Path| path.is_file().then(|| fs::read(path).ok()).flatten();
        let bytes = places.find_map(|path| read(&path)).unwrap_or_default();
        decode(bytes).lines().map(str::to_owned).collect()
    }
}
