//! Finds LLVM, compiles the C++ side of the plugin against its headers, and has the linker put the
//! finished plugin inside the command.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{self, Command};

#[cfg(any(
    all(feature = "llvm19", feature = "llvm22"),
    not(any(feature = "llvm19", feature = "llvm22"))
))]
compile_error!("choose one LLVM: the default 22, or --no-default-features --features llvm19");

const IS_19: bool = cfg!(feature = "llvm19");
const LLVM_MAJOR: &str = if IS_19 { "19" } else { "22" };
const PREFIX_VARIABLE: &str = if IS_19 { "LLVM_SYS_191_PREFIX" } else { "LLVM_SYS_221_PREFIX" };
const CPP_FOLDERS: [&str; 2] = ["src/llvm/shims", "src/llvm/passes"];
const EMBEDDING: &str = "src/llvm/embedded/plugin.S";

/// Set for the inner build of `build_plugin_apart`.
const INNER_BUILD_VARIABLE: &str = "FLOWODDS_INNER_BUILD";

fn main() {
    println!("cargo::rerun-if-env-changed={PREFIX_VARIABLE}");
    let llvm = Llvm::find().unwrap_or_else(|problem| {
        eprintln!(
            "{problem}\n\
             Install LLVM {LLVM_MAJOR} with its headers:\n  \
             Debian:   apt-get install llvm-{LLVM_MAJOR}-dev\n  \
             Homebrew: brew install llvm@{LLVM_MAJOR}\n\
             or set {PREFIX_VARIABLE} to the folder that holds its bin/llvm-config.\n\
             The other supported LLVM is chosen with: --no-default-features --features llvm{}",
            if IS_19 { 22 } else { 19 }
        );
        process::exit(1)
    });

    compile_cpp(&llvm);
    embed_plugin();
    println!("cargo::rustc-env=FLOWODDS_LLVM_MAJOR={LLVM_MAJOR}");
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

struct Llvm {
    bindir: String,
    libdir: String,
    includedir: String,
    cxxflags: String,
}

impl Llvm {
    fn find() -> Result<Self, String> {
        if let Some(prefix) = env::var_os(PREFIX_VARIABLE).filter(|prefix| !prefix.is_empty()) {
            return Self::described_by(&Path::new(&prefix).join("bin/llvm-config"))
                .map_err(|problem| format!("{PREFIX_VARIABLE} is set, but {problem}."));
        }
        usual_places()
            .find_map(|config| Self::described_by(&config).ok())
            .ok_or_else(|| format!("Found no LLVM {LLVM_MAJOR} with headers."))
    }

    fn described_by(config: &Path) -> Result<Self, String> {
        let ask = |question: &str| {
            let answer = Command::new(config).arg(question).output().ok();
            answer
                .filter(|answer| answer.status.success())
                .map(|answer| String::from_utf8_lossy(&answer.stdout).trim().to_owned())
                .ok_or_else(|| format!("{} does not run", config.display()))
        };
        let version = ask("--version")?;
        if version.split('.').next() != Some(LLVM_MAJOR) {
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

fn usual_places() -> impl Iterator<Item = PathBuf> {
    let debian = [
        format!("llvm-config-{LLVM_MAJOR}"),
        format!("/usr/lib/llvm-{LLVM_MAJOR}/bin/llvm-config"),
    ];
    let homebrew = env::var("HOMEBREW_PREFIX")
        .into_iter()
        .chain(["/opt/homebrew", "/usr/local", "/home/linuxbrew/.linuxbrew"].map(String::from))
        .flat_map(|prefix| {
            [format!("llvm@{LLVM_MAJOR}"), "llvm".to_owned()]
                .map(|formula| format!("{prefix}/opt/{formula}/bin/llvm-config"))
        });
    debian.into_iter().chain(homebrew).chain(["llvm-config".to_owned()]).map(PathBuf::from)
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
    let entries = |folder| std::fs::read_dir(folder).expect("it is part of the crate").flatten();
    let mut files = Vec::from_iter(CPP_FOLDERS.iter().flat_map(entries).map(|entry| entry.path()));
    files.retain(|path| path.extension().is_some_and(|extension| extension != "rs"));
    files.sort();
    files.iter().for_each(|file| println!("cargo::rerun-if-changed={}", file.display()));
    files.retain(|path| path.extension().is_some_and(|extension| extension == "cpp"));
    build.files(files).compile("flowodds_shims");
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
