//! Finds in which functions of the source a build spends its time. sampler.c takes the samples.
//!
//! Builds inline differently, so a sample goes to the innermost function that is not of a standard
//! library, wherever that was inlined.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use itertools::Itertools;
use object::{Object, ObjectSegment};
use serde::Deserialize;

use crate::hosts::{clang, tools};
use crate::io::{self, Failure, paths, text_of, unwritable};
use crate::source::paths::{is_standard, normal};

const SAMPLER: &str = include_str!("sampler.c");

/// A function's name and its file's. Code without symbols has only the latter.
pub type Place = (String, String);

pub struct Sampler {
    library: PathBuf,
    symbolizer: PathBuf,
}

/// The samples of one build, by binary and by offset in its file.
pub struct Samples {
    folder: PathBuf,
    taken: BTreeMap<PathBuf, BTreeMap<u64, u64>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Answer {
    #[serde(default)]
    symbol: Vec<Frame>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Frame {
    function_name: String,
    file_name: String,
}

impl Sampler {
    pub fn new(scratch: &Path) -> Result<Self, Failure> {
        let symbolizer = tools::built_with("llvm-symbolizer").ok_or("found no llvm-symbolizer")?;
        let (source, library) = (scratch.join("sampler.c"), scratch.join("sampler.so"));
        io::write(&source, SAMPLER.as_bytes())?;
        let mut compile = Command::new(clang::driver("clang")?);
        tools::ask(
            compile
                .args(["-O2", "-shared", "-fPIC", "-pthread", "-o"])
                .args([&library, &source])
                .arg("-lrt"),
        )?;
        Ok(Self { library, symbolizer })
    }

    pub fn attach(&self, command: &mut Command, samples: &Samples) {
        tools::preload(command, &self.library).env("FLOWODDS_SAMPLES", &samples.folder);
    }

    /// Only the binaries below `built` are looked into.
    pub fn places(&self, samples: &Samples, built: &Path) -> Result<BTreeMap<Place, u64>, Failure> {
        let mut places = BTreeMap::new();
        for (binary, offsets) in &samples.taken {
            let mut answers = if binary.starts_with(built) {
                self.symbolize(binary, offsets.keys(), &samples.folder)?
            } else {
                Vec::new()
            }
            .into_iter();
            for count in offsets.values() {
                let frames = answers.next().map_or(Vec::new(), |answer| answer.symbol);
                let is_own = |frame: &&Frame| {
                    !frame.file_name.is_empty() && !is_standard(&normal(&frame.file_name))
                };
                let frame = frames
                    .iter()
                    .find_or_last(is_own)
                    .filter(|frame| !frame.function_name.is_empty());
                let base_name = |path: &str| path.rsplit('/').next().unwrap_or_default().to_owned();
                let place =
                    frame.map_or((String::new(), base_name(&binary.to_string_lossy())), |frame| {
                        (
                            without_arguments(&frame.function_name).into(),
                            base_name(&frame.file_name),
                        )
                    });
                *places.entry(place).or_default() += count;
            }
        }
        Ok(places)
    }

    fn symbolize<'o>(
        &self,
        binary: &Path,
        offsets: impl Iterator<Item = &'o u64>,
        folder: &Path,
    ) -> Result<Vec<Answer>, Failure> {
        let bytes = io::read(binary)?;
        let file = object::File::parse(&*bytes).map_err(|error| error.to_string())?;
        let address = |offset: u64| {
            let mut segments =
                file.segments().map(|segment| (segment.file_range(), segment.address()));
            let found =
                segments.find(|&((start, size), _)| (start..start + size).contains(&offset));
            found.map_or(0, |((start, _), address)| address + offset - start)
        };
        let list = folder.join("addresses");
        io::write(
            &list,
            offsets.map(|&offset| format!("{:#x}\n", address(offset))).join("").as_bytes(),
        )?;
        let mut command = Command::new(&self.symbolizer);
        command
            .args(["--output-style=JSON", "--functions=short", "--no-debuginfod"])
            .arg(tools::path_flag("--obj", binary));
        let said = tools::ask(command.stdin(File::open(&list).map_err(io::unreadable(&list))?))?;
        said.lines().map(serde_json::from_str).try_collect().map_err(|error| error.to_string())
    }
}

/// The instances of a generic are one function of the source.
fn without_arguments(name: &str) -> &str {
    name.split('<')
        .next()
        .filter(|start| !start.is_empty() && !start.starts_with("operator"))
        .unwrap_or(name)
}

impl Samples {
    pub fn new(folder: PathBuf) -> Result<Self, Failure> {
        fs::create_dir_all(&folder).map_err(unwritable(&folder))?;
        Ok(Self { folder, taken: BTreeMap::new() })
    }

    /// Takes in what the processes of a run have left.
    pub fn collect(&mut self) -> Result<(), Failure> {
        for maps in paths::within(&self.folder, "maps")? {
            let (text, samples) =
                (text_of(&maps).unwrap_or_default(), maps.with_extension("samples"));
            let mappings = Vec::from_iter(text.lines().filter_map(mapping));
            for address in addresses(&samples) {
                let found = mappings.iter().find(|(range, ..)| range.contains(&address));
                let (binary, offset) = found
                    .map_or(("code loaded later", 0), |(range, offset, binary)| {
                        (binary, address - range.start + offset)
                    });
                *self.taken.entry(binary.into()).or_default().entry(offset).or_default() += 1;
            }
            [maps, samples].iter().for_each(|file| _ = fs::remove_file(file));
        }
        Ok(())
    }
}

/// The addresses, the offset and the file of a line of `/proc/self/maps`.
fn mapping(line: &str) -> Option<(Range<u64>, u64, &str)> {
    let hex = |digits| u64::from_str_radix(digits, 16).ok();
    let (range, _, offset, _, _, path) = line.splitn(6, ' ').collect_tuple()?;
    let (start, end) = range.split_once('-')?;
    Some((hex(start)?..hex(end)?, hex(offset)?, path.trim()))
}

fn addresses(samples: &Path) -> Vec<u64> {
    let Ok(mut file) = File::open(samples).map(BufReader::new) else { return Vec::new() };
    let mut word = [0; 8];
    let mut words =
        std::iter::from_fn(|| file.read_exact(&mut word).ok().map(|()| u64::from_ne_bytes(word)));
    let count = words.next().unwrap_or(0);
    words.take(count as usize).collect()
}
