//! Finds LLVM and compiles the C++ side of the plugin against its headers.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{self, Command};

const LLVM_MAJOR: &str = "22";
const PREFIX_VARIABLE: &str = "LLVM_SYS_221_PREFIX";
const SHIM_FOLDER: &str = "src/llvm/shims";

fn main() {
    println!("cargo::rerun-if-env-changed={PREFIX_VARIABLE}");
    let llvm = Llvm::find().unwrap_or_else(|problem| {
        eprintln!(
            "{problem}\n\
             Install LLVM {LLVM_MAJOR} with its headers:\n  \
             Debian:   apt-get install llvm-{LLVM_MAJOR}-dev   (scripts/setup does this)\n  \
             Homebrew: brew install llvm@{LLVM_MAJOR}\n\
             or set {PREFIX_VARIABLE} to the folder that holds its bin/llvm-config."
        );
        process::exit(1)
    });

    compile_shims(&llvm);
    println!("cargo::rustc-env=FLOWODDS_LLVM_MAJOR={LLVM_MAJOR}");
    println!("cargo::rustc-env=FLOWODDS_LLVM_BINDIR={}", llvm.bindir);

    // No `rustc-link-lib`: it would reach the plugin too. Executables use `link_llvm!`.
    println!("cargo::rustc-link-search=native={}", llvm.libdir);
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", llvm.libdir);
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "macos") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-undefined,dynamic_lookup");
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

fn compile_shims(llvm: &Llvm) {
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
    let entries = std::fs::read_dir(SHIM_FOLDER).expect("the shims are part of the crate");
    let mut shims: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    shims.retain(|path| path.extension().is_some_and(|extension| extension == "cpp"));
    shims.sort();
    build.files(shims).compile("flowodds_shims");
    println!("cargo::rerun-if-changed={SHIM_FOLDER}");
}
