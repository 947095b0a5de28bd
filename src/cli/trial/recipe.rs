//! How one build is compiled, and where its parts are. The stand-ins read this from a file, so
//! that it holds in whatever environment a build tool gives them.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::cli::io::unwritable;
use crate::cli::{Failure, io};

const FILE: &str = "recipe.json";

#[derive(Clone, Debug, Deserialize, Serialize)]
pub enum Treatment {
    Plain,
    Estimate {
        model: Option<PathBuf>,
    },
    /// The plugin keeps the IR and adds counters.
    Record {
        runtime: PathBuf,
        /// Only then does rustc get line tables, since they can change its IR.
        is_for_report: bool,
    },
    /// The two steps of the compiler's own profile-guided optimisation.
    ProfileGenerate,
    ProfileUse(PathBuf),
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Recipe {
    pub treatment: Treatment,
    /// The folder that holds all of this build.
    pub home: PathBuf,
    /// The user's folder.
    pub project: PathBuf,
    pub plugin: PathBuf,
    pub rustc: Option<PathBuf>,
    /// The programs that are to be linked once more for each seed, by their lasting names.
    pub relinked: Vec<String>,
    pub seeds: Vec<u32>,
}

/// What a stand-in tells the trial.
#[derive(Deserialize, Serialize)]
pub enum Event {
    /// A stand-in was run, if only for its version.
    Called,
    Compiled {
        source: PathBuf,
        is_optimised: bool,
        has_profile_flag: bool,
    },
    Linked {
        id: String,
        name: String,
    },
    /// An object or an archive from before the trial went into a link.
    LinkedStale(PathBuf),
    Refused(Failure),
}

impl Recipe {
    pub fn read(home: &Path) -> Result<Self, Failure> {
        parse(&home.join(FILE), &io::read(&home.join(FILE))?)
    }

    pub fn write(&self) -> Result<(), Failure> {
        let path = self.home.join(FILE);
        let json = serde_json::to_vec(self).map_err(std::io::Error::other);
        json.and_then(|json| fs::write(&path, json)).map_err(unwritable(&path))
    }

    /// The folder that stands for `/` above the copy.
    pub fn mirror(&self) -> PathBuf {
        self.home.join("copy")
    }

    /// The copy has the project's path, since some builds go by its name or by what is above it.
    pub fn copy(&self) -> PathBuf {
        self.mirror().join(self.project.strip_prefix("/").unwrap_or(&self.project))
    }

    pub fn stand_ins(&self) -> PathBuf {
        self.home.join("bin")
    }

    /// It is not on `PATH`, where it would hide the real one.
    pub fn linker(&self) -> PathBuf {
        self.home.join("ld.lld")
    }

    pub fn ir(&self) -> PathBuf {
        self.home.join("ir")
    }

    pub fn counts(&self) -> PathBuf {
        self.home.join("counts")
    }

    /// The program with this build ID, in one of its link orders.
    pub fn relink(&self, id: &str, order: usize) -> PathBuf {
        self.home.join(format!("{id}.{order}"))
    }

    /// Any number of processes may do this at once, since each appends one whole line.
    pub fn log(&self, event: &Event) -> Result<(), Failure> {
        let path = self.home.join("events");
        let append = || {
            let line = serde_json::to_string(event)? + "\n";
            OpenOptions::new().create(true).append(true).open(&path)?.write_all(line.as_bytes())
        };
        append().map_err(unwritable(&path))
    }

    pub fn events(&self) -> Result<Vec<Event>, Failure> {
        let path = self.home.join("events");
        let lines = fs::read_to_string(&path).unwrap_or_default();
        lines.lines().map(|line| parse(&path, line.as_bytes())).collect()
    }
}

fn parse<T: DeserializeOwned>(path: &Path, json: &[u8]) -> Result<T, Failure> {
    serde_json::from_slice(json).map_err(|error| io::unreadable(path)(error.into()))
}
