//! How one build is compiled, and where its parts are. The stand-ins read this from a file, so
//! that it holds in whatever environment a build tool gives them.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::io::{Failure, unreadable, unwritable};

const FILE: &str = "recipe.json";

/// What a build is for. In results, its name is its variant in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, strum::Display)]
pub enum Role {
    #[strum(to_string = "the plain build")]
    Plain,
    #[strum(to_string = "the build with the plugin")]
    Flowodds,
    #[strum(to_string = "the build with the new model")]
    Learnt,
    #[strum(to_string = "the build with PGO")]
    Pgo,
    #[strum(to_string = "the second plain build")]
    Itself,
    #[strum(to_string = "the build with counters")]
    Counting,
    #[strum(to_string = "the training build for PGO")]
    Training,
    #[strum(to_string = "the build with the winning options")]
    Tuned,
    /// It has the learnt model, with the options at this position among those that race.
    #[strum(to_string = "a build with other options")]
    Candidate(u8),
}

impl Role {
    /// Both steps of PGO have the same, and so one folder: a profile knows a function by its path.
    pub fn number(self) -> u32 {
        match self {
            Self::Plain => 0,
            Self::Flowodds => 1,
            Self::Learnt => 2,
            Self::Pgo | Self::Training => 3,
            Self::Itself => 4,
            Self::Counting => 5,
            Self::Tuned => 6,
            Self::Candidate(position) => 7 + u32::from(position),
        }
    }

    /// Whether the plugin estimates in it.
    pub fn estimates(self) -> bool {
        matches!(self, Self::Flowodds | Self::Learnt | Self::Tuned | Self::Candidate(_))
    }
}

#[derive(Deserialize, Serialize)]
pub struct Recipe {
    pub role: Role,
    /// The model that the plugin estimates with, or the profile for PGO.
    pub input: Option<PathBuf>,
    /// The folder that holds all of this build.
    pub home: PathBuf,
    /// The user's folder.
    pub project: PathBuf,
    pub plugin: PathBuf,
    pub rustc: Option<PathBuf>,
    /// The programs that are to be linked once more for each seed, by their lasting names.
    pub relinked: Vec<String>,
    pub seeds: Vec<u32>,
    /// The first order keeps line tables, so that samples can be placed.
    pub has_lines: bool,
    /// What the build itself has compiled, once that is over.
    pub built: Vec<PathBuf>,
}

/// What a stand-in tells the trial.
#[derive(Deserialize, Serialize)]
pub enum Event {
    /// A stand-in was run, if only for its version.
    Called,
    Compiled(Compile),
    Linked {
        id: u64,
        name: String,
    },
    /// An object or an archive from before the trial went into a link.
    LinkedStale(PathBuf),
    Refused(Failure),
}

#[derive(Deserialize, Serialize)]
pub struct Compile {
    pub source: PathBuf,
    pub is_optimised: bool,
    pub has_profile_flag: bool,
}

impl Recipe {
    pub fn read(home: &Path) -> Result<Self, Failure> {
        let recipe = fs::read(home.join(FILE)).and_then(|json| Ok(serde_json::from_slice(&json)?));
        recipe.map_err(unreadable(&home.join(FILE)))
    }

    pub fn write(&self) -> io::Result<()> {
        fs::write(self.home.join(FILE), serde_json::to_vec(self)?)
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

    /// The linker's stand-in is not on `PATH`, where it would hide the real one.
    pub fn linker(&self) -> PathBuf {
        self.home.join("ld.lld")
    }

    /// The libraries' models, for a build in which the plugin estimates with any.
    pub fn libraries(&self) -> PathBuf {
        self.home.join("libraries.json")
    }

    pub fn ir(&self) -> PathBuf {
        self.home.join("ir")
    }

    pub fn counts(&self) -> PathBuf {
        self.home.join("counts")
    }

    pub fn stdout(&self) -> PathBuf {
        self.home.join("stdout")
    }

    pub fn stderr(&self) -> PathBuf {
        self.home.join("stderr")
    }

    /// The program with this build ID, in one of its link orders.
    pub fn relink(&self, id: u64, order: usize) -> PathBuf {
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

    pub fn events(&self) -> impl Iterator<Item = Event> + use<> {
        let lines = io::Cursor::new(fs::read(self.home.join("events")).unwrap_or_default());
        serde_json::Deserializer::from_reader(lines).into_iter().map_while(Result::ok)
    }
}
