//! Finds the sources of compared modules, and makes the HTML page.

use std::path::{Path, PathBuf};

use super::comparison::Compared;
use crate::html::{self, Sources};
use crate::io::progress::in_parallel;
use crate::io::{self, Failure, NOWHERE, Warn};
use crate::profile::SourceFile;

impl Compared<'_> {
    /// `model` is the model's file. `root` is where the sources are, if not where they were compiled.
    pub fn page(
        &self,
        model: Option<&Path>,
        root: Option<&Path>,
        warn: Warn,
    ) -> Result<String, Failure> {
        let scores = self.has_profile().then(|| self.scores(warn)).transpose()?;
        let mut sources = Sources::default();
        let listings = self.functions.iter().filter_map(|function| function.listing.as_ref());
        for file in listings.flat_map(|listing| &listing.files) {
            sources.entry(file.clone()).or_insert_with(|| lines_of(file, root));
        }
        if !sources.is_empty() && sources.values().all(Vec::is_empty) {
            warn(NOWHERE, "found no source file, so IR is shown; see --source-root");
        }
        let details = in_parallel("Drawing", &self.functions, |f| Ok(html::details(f, &sources)))?;
        let names = Vec::from_iter(self.program.modules.iter().map(|file| file.name.as_str()));
        let (stage, model) = (self.program.stage, model.and_then(Path::file_name));
        let model = model.map(|name| name.to_string_lossy());
        Ok(html::page(&names, stage, model.as_deref(), &self.functions, &details, scores.as_ref()))
    }
}

/// A file that is not to be found has no lines.
fn lines_of(file: &SourceFile, root: Option<&Path>) -> Vec<String> {
    let compiled = file.folder.join(&file.name);
    // The tree may have been moved at any depth, so ever shorter ends of the path are tried.
    let ends = (1..compiled.iter().count()).map(|n| PathBuf::from_iter(compiled.iter().skip(n)));
    let moved = ends.filter_map(|end| Some(root?.join(end)));
    let text = moved.chain([compiled.clone(), file.name.clone()]).find_map(|p| io::text_of(&p));
    text.unwrap_or_default().lines().map(str::to_owned).collect()
}
