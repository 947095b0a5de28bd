//! Finds LLVM, compiles the C++ side of the plugin against its headers, lists the catalogue, and has
//! the linker put the finished plugin inside the command.

use std::env;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::{self, Command};

/// Each has a feature, such as `llvm18`. Mirrored in llvm/compat/mod.rs.
const SUPPORTED: RangeInclusive<u32> = 18..=23;
const CPP_FOLDERS: [&str; 4] =
    ["src/llvm/compat", "src/llvm/counting", "src/llvm/shims", "src/llvm/passes"];
const CATALOGUE: &str = "catalogue";
const EMBEDDING: &str = "src/llvm/embedded/plugin.S";

/// Set for the inner build of `build_plugin_apart`.
const INNER_BUILD_VARIABLE: &str = "FLOWODDS_INNER_BUILD";

const HOW_TO_CHOOSE: &str = "The default is LLVM 22. Choose another, from 18 to 23, as in: --no-default-features --features llvm18";

fn main() {
    let major = chosen_major();
    let prefix_variable = prefix_variable(major);
    println!("cargo::rerun-if-env-changed={prefix_variable}");
    let llvm = Llvm::find(major).unwrap_or_else(|problem| {
        eprintln!(
            "{problem}\n\
             Install LLVM {major} with its headers:\n  \
             Debian:   apt-get install llvm-{major}-dev\n  \
             Homebrew: brew install llvm@{major}\n\
             or set {prefix_variable} to the folder that holds its bin/llvm-config.\n\
             {HOW_TO_CHOOSE}\n\
             scripts/install does all this for the compilers that you have."
        );
        process::exit(1)
    });

    compile_cpp(&llvm);
    list_catalogue();
    embed_plugin();
    println!("cargo::rustc-env=FLOWODDS_LLVM_MAJOR={major}");
    println!("cargo::rustc-env=FLOWODDS_LLVM_BINDIR={}", llvm.bindir);

    // No `rustc-link-lib`: it would reach the plugin too. Executables use `link_llvm!`.
    println!("cargo::rustc-link-search=native={}", llvm.libdir);
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", llvm.libdir);
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "macos") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-undefined,dynamic_lookup");
    } else {
        // So that the plugin loads into another LLVM, which lacks some functions, and can say so.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,lazy");
    }
}

fn chosen_major() -> u32 {
    let is_chosen = |major: &u32| env::var_os(format!("CARGO_FEATURE_LLVM{major}")).is_some();
    let [major] = Vec::from_iter(SUPPORTED.filter(is_chosen))[..] else {
        eprintln!("One build is for exactly one LLVM.\n{HOW_TO_CHOOSE}");
        process::exit(1)
    };
    major
}

/// The variable that llvm-sys reads too.
fn prefix_variable(major: u32) -> String {
    format!("LLVM_SYS_{major}1_PREFIX")
}

struct Llvm {
    bindir: String,
    libdir: String,
    includedir: String,
    cxxflags: String,
}

impl Llvm {
    fn find(major: u32) -> Result<Self, String> {
        let variable = prefix_variable(major);
        if let Some(prefix) = env::var_os(&variable).filter(|prefix| !prefix.is_empty()) {
            return Self::described_by(&Path::new(&prefix).join("bin/llvm-config"), major)
                .map_err(|problem| format!("{variable} is set, but {problem}."));
        }
        usual_places(major)
            .find_map(|config| Self::described_by(&config, major).ok())
            .ok_or_else(|| format!("Found no LLVM {major} with headers."))
    }

    fn described_by(config: &Path, major: u32) -> Result<Self, String> {
        let ask = |question: &str| {
            let answer = Command::new(config).arg(question).output().ok();
            answer
                .filter(|answer| answer.status.success())
                .map(|answer| String::from_utf8_lossy(&answer.stdout).trim().to_owned())
                .ok_or_else(|| format!("{} does not run", config.display()))
        };
        let version = ask("--version")?;
        if version.split('.').next() != Some(&major.to_string()) {
            return Err(format!("{} belongs to LLVM {version}", config.display()));
        }
        let includedir = ask("--includedir")?;
        if !Path::new(&includedir).join("llvm/IR/Module.h").exists() {
            return Err(format!("{includedir} lacks LLVM's headers"));
        }
        Ok(Self {
            bindir: ask("--bindir")?,
            libdir: ask("--libdir")?,
            includedir,
            cxxflags: ask("--cxxflags")?,
        })
    }
}

fn usual_places(major: u32) -> impl Iterator<Item = PathBuf> {
    let debian = [format!("llvm-config-{major}"), format!("/usr/lib/llvm-{major}/bin/llvm-config")];
    let homebrew = env::var("HOMEBREW_PREFIX")
        .into_iter()
        .chain(["/opt/homebrew", "/usr/local", "/home/linuxbrew/.linuxbrew"].map(String::from))
        .flat_map(move |prefix| {
            [format!("llvm@{major}"), "llvm".to_owned()]
                .map(|formula| format!("{prefix}/opt/{formula}/bin/llvm-config"))
        });
    // scripts/setup puts an LLVM from conda-forge here.
    let data = env::var("XDG_DATA_HOME").or(env::var("HOME").map(|home| home + "/.local/share"));
    let fetched = data.map(|data| format!("{data}/flowodds/llvm-{major}/bin/llvm-config"));
    let last = ["llvm-config".to_owned()].into_iter().chain(fetched);
    debian.into_iter().chain(homebrew).chain(last).map(PathBuf::from)
}

fn compile_cpp(llvm: &Llvm) {
    let mut build = cc::Build::new();
    // As system headers, so that the warnings shown are our own.
    build.cpp(true).flag("-isystem").flag(&llvm.includedir);
    for flag in llvm.cxxflags.split_whitespace() {
        if ["-D", "-std", "-f"].iter().any(|kind| flag.starts_with(kind)) {
            build.flag(flag);
        }
    }
    // Without RTTI the plugin loads into hosts built with or without it.
    build.flag("-fno-rtti").define("NDEBUG", None).debug(false);
    build.define("FLOWODDS_OLDEST_LLVM", &*SUPPORTED.start().to_string());
    build.define("FLOWODDS_NEWEST_LLVM", &*SUPPORTED.end().to_string());
    build.flag("-include").flag("src/llvm/compat/weak.h");
    let entries = |folder| std::fs::read_dir(folder).expect("it is part of the crate").flatten();
    let mut files = Vec::from_iter(CPP_FOLDERS.iter().flat_map(entries).map(|entry| entry.path()));
    files.retain(|path| path.extension().is_some_and(|extension| extension != "rs"));
    files.sort();
    files.iter().for_each(|file| println!("cargo::rerun-if-changed={}", file.display()));
    files.retain(|path| path.extension().is_some_and(|extension| extension == "cpp"));
    build.files(files).compile("flowodds_shims");
}

/// Writes the expression by which model/library.rs takes in each model of the catalogue.
fn list_catalogue() {
    println!("cargo::rerun-if-changed={CATALOGUE}");
    let folder = Path::new(&variable("CARGO_MANIFEST_DIR")).join(CATALOGUE);
    let entries = std::fs::read_dir(folder).expect("it is part of the crate").flatten();
    let mut files = Vec::from_iter(entries.map(|entry| entry.path()));
    files.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    files.sort();
    let item = |path: &PathBuf| {
        format!("({:?}, include_str!({path:?})),", path.file_stem().unwrap_or_default())
    };
    let list = format!("&[{}]", String::from_iter(files.iter().map(item)));
    let written = std::fs::write(Path::new(&variable("OUT_DIR")).join("catalogue.rs"), list);
    written.expect("cargo has made the folder");
}

/// `cargo install` keeps only executables, so the command carries the plugin. Cargo has built that
/// with the library by the time it links the command, and so nothing is compiled twice.
fn embed_plugin() {
    let out = PathBuf::from(variable("OUT_DIR"));
    let deps = out.ancestors().nth(3).map(|profile| profile.join("deps")).filter(|d| d.is_dir());
    // Cargo then puts a hash that we cannot know into the plugin's name.
    let is_from_registry = Path::new("Cargo.toml.orig").exists()
        && [".cargo-ok", ".cargo-checksum.json"].iter().any(|mark| Path::new(mark).exists());
    let is_out_of_reach = is_from_registry || deps.is_none() && variable("PROFILE") == "release";
    // A crate that depends on the library has no use for the command.
    let is_wanted = option_env!("CARGO_PRIMARY_PACKAGE").is_some()
        && env::var_os(INNER_BUILD_VARIABLE).is_none();

    let folder = if is_out_of_reach && is_wanted { Some(build_plugin_apart(&out)) } else { deps };
    if let Some(folder) = folder {
        println!("cargo::rustc-link-arg-bins=-I{}", folder.display());
    }
    println!("cargo::rustc-link-arg-bins={}/{EMBEDDING}", variable("CARGO_MANIFEST_DIR"));
    println!("cargo::rerun-if-changed={EMBEDDING}");
}

/// Builds the plugin a second time, in a place that we know, and returns that.
fn build_plugin_apart(out: &Path) -> PathBuf {
    let (target, profile) = (variable("TARGET"), variable("PROFILE"));
    let status = Command::new(variable("CARGO"))
        .args(["build", "--lib", "--no-default-features", "--target", &target])
        .args(["--features", &variable("CARGO_CFG_FEATURE")])
        .args((profile == "release").then_some("--release"))
        .env("CARGO_TARGET_DIR", out.join("inner"))
        .env("CARGO_BUILD_BUILD_DIR", out.join("inner"))
        .env(INNER_BUILD_VARIABLE, "1")
        .status();
    assert!(status.is_ok_and(|status| status.success()), "cannot build the plugin");
    println!("cargo::rerun-if-changed=src");
    out.join("inner").join(target).join(profile)
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|error| panic!("cargo sets {name}: {error}"))
}
