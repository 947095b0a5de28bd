//! `flowodds report`.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;

use super::study::Subject;
use super::{files, workers};
use crate::cli::{Failure, io};
use crate::html;
use crate::html::Sources;
use crate::profile::{FunctionSurvey, SourceFile};
use crate::text::without_byte_order_mark;

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    subject: Subject,
    /// Where to write the page, or - for standard output
    #[arg(short, long, value_name = "OUT.html", default_value = "flowodds.html")]
    output: PathBuf,
    /// Where the sources are, if not where they were compiled
    #[arg(long, value_name = "FOLDER")]
    source_root: Option<PathBuf>,
}

impl Report {
    pub fn run(self) -> Result<(), Failure> {
        let modules = self.subject.modules()?;
        let inputs = modules.iter().map(|file| &file.path).chain(&self.subject.profiles);
        files::check_output(&self.output, inputs)?;
        if let Some(root) = self.source_root.as_ref().filter(|root| !root.is_dir()) {
            return Err(format!("{}: error: it is not a folder", root.display()));
        }
        let study = self.subject.study(&modules, true)?;
        let comparison = study.has_profile().then(|| study.comparison()).transpose()?;
        let sources = self.sources(&study.functions);
        let details = workers::each("Drawing", &study.functions, |f| html::details(f, &sources));
        let names: Vec<&str> = modules.iter().map(|file| file.name.as_str()).collect();
        let page = html::page(&names, study.form, &study.functions, &details, comparison.as_ref());
        io::write(&self.output, page.as_bytes())
    }

    fn sources(&self, functions: &[FunctionSurvey]) -> Sources {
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

    /// None if the file is not to be found.
    fn lines_of(&self, file: &SourceFile) -> Vec<String> {
        let compiled = file.folder.join(&file.name);
        // The tree may have been moved at any depth, so ever shorter ends of the path are tried.
        let ends =
            || (1..compiled.iter().count()).map(|n| PathBuf::from_iter(compiled.iter().skip(n)));
        let moved = self.source_root.iter().flat_map(|root| ends().map(|end| root.join(end)));
        let mut places = moved.chain([compiled.clone(), file.name.clone()]);
        let read = |path: &Path| path.is_file().then(|| fs::read(path).ok()).flatten();
        let bytes =
            without_byte_order_mark(places.find_map(|path| read(&path)).unwrap_or_default());
        String::from_utf8_lossy(&bytes).lines().map(str::to_owned).collect()
    }
}
