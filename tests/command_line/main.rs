//! The command as a user meets it: files, streams, messages and exit codes.

mod builds;
mod hosts;
mod unpacking;

use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

const FLOWODDS: &str = env!("CARGO_BIN_EXE_flowodds");
const LLVM_MAJOR: &str = env!("FLOWODDS_LLVM_MAJOR");
const RUNNING: &str = include_str!("../../examples/running.ll");
const ONE_TO_THREE: &str = r#"!{!"branch_weights", i32 1, i32 3}"#;

/// A folder to work in, with the running example as `in.ll`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("in.ll", RUNNING);
        folder
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(FLOWODDS);
        command
            .args(arguments)
            .current_dir(&self.0)
            .env_remove("RUST_LOG")
            .env_remove("FLOWODDS_LOG");
        command
    }

    fn run_with_input(&self, arguments: &[&str], input: &str) -> Output {
        let mut command = self.command(arguments);
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap()
    }

    fn succeed(&self, arguments: &[&str]) -> String {
        success(self.run_with_input(arguments, ""))
    }

    fn fail(&self, arguments: &[&str]) -> String {
        failure(self.run_with_input(arguments, ""))
    }
}

#[track_caller]
fn success(output: Output) -> String {
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn failure(output: Output) -> String {
    assert!(output.status.code() == Some(1) && output.stdout.is_empty(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[track_caller]
fn assert_starts(message: &str, start: &str) {
    assert!(message.starts_with(start), "{message:?} does not start with {start:?}");
}

#[test]
fn json_has_the_documented_keys() {
    let json = Folder::new().succeed(&["branches", "in.ll", "--json"]);
    let expected = serde_json::json!({"branches": [{
        "function": "running", "label": "entry", "kind": "br", "successors": ["then", "else"],
        "probabilities": [0.25, 0.75], "basis": "derived", "file": null, "line": null, "column": null,
        "demangled": "running", "one_way": 0.0, "claim": null,
    }], "functions": [{"function": "running", "demangled": "running", "frequency": 1.0, "blocks": [
        {"label": "entry", "frequency": 1.0}, {"label": "then", "frequency": 0.25}, {"label": "else", "frequency": 0.75},
    ]}], "calls": []});
    assert_eq!(serde_json::from_str::<serde_json::Value>(&json).unwrap(), expected);
}

#[test]
fn unnamed_blocks_go_by_their_numbers() {
    let folder = Folder::new();
    let body = "%3 = xor i1 %0, true\n br i1 %3, label %4, label %5\n4: ret void\n5: ret void";
    folder.write("in.ll", format!("define void @\"caf\\E9\"(i1 %0, i8 %1) {{\n{body}\n}}"));
    let table = folder.succeed(&["branches", "in.ll"]);
    assert_starts(&table, "caf\u{FFFD}\n  2  br      prior ");
    assert!(table.contains("% to 4, ") && table.ends_with("% to 5\n"), "{table}");
}

#[test]
fn bitcode_and_standard_input_are_read_and_written() {
    let folder = Folder::new();
    folder.succeed(&["annotate", "in.ll", "-o", "out.bc"]);
    assert!(fs::read(folder.0.path().join("out.bc")).unwrap().starts_with(b"BC"));
    assert!(folder.succeed(&["annotate", "out.bc"]).contains(ONE_TO_THREE));
    let piped = folder.run_with_input(&["annotate", "-"], RUNNING);
    assert!(String::from_utf8(piped.stdout).unwrap().contains(ONE_TO_THREE));
}

#[test]
fn text_saved_on_windows_reads_the_same() {
    let folder = Folder::new();
    let expected = folder.succeed(&["annotate", "in.ll"]);
    let marked = format!("\u{FEFF}{}", RUNNING.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
    let [little, big]: [Vec<u8>; 2] = [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    for saved in
        [marked.as_bytes(), &marked.as_bytes()[3..], &little, &little[2..], &big, &big[2..]]
    {
        folder.write("in.ll", saved);
        assert_eq!(folder.succeed(&["annotate", "in.ll"]), expected);
    }
}

#[test]
fn a_module_without_functions_is_fine() {
    let folder = Folder::new();
    folder.write("in.ll", "");
    assert_eq!(folder.succeed(&["branches", "in.ll"]), "no branches\n");
}

#[test]
fn bad_input_names_its_file_and_line_and_spares_the_output() {
    let debug_version = "!llvm.module.flags = !{!0}\n!0 = !{i32 2, !\"Debug Info Version\", i32 3}";
    let early_use = RUNNING.replace("%first, 2", "%second, 2");
    let cases = [
        (RUNNING.replace("add i32", "plus i32"), "bad.ll:10:10: error: "),
        (early_use.clone(), "bad.ll:7: error: invalid IR: Instruction does not dominate"),
        (early_use + debug_version, "bad.ll:7: error: invalid IR: "),
        (RUNNING.replace("%else\n", "%entry\n"), "bad.ll:5: error: invalid IR: Entry block"),
        (
            RUNNING.replace("%else\n", "%else, !prof !{!\"branch_weights\", i32 1}\n"),
            "bad.ll:4: error: invalid IR: Wrong number",
        ),
        (format!("{RUNNING}@g = common global i32 1"), "bad.ll:27: error: invalid IR: "),
        ("BC\u{0}\u{1}".into(), "bad.ll:1:1: error: "),
    ];
    let folder = Folder::new();
    folder.write("out.ll", "precious");
    for (text, start) in cases {
        folder.write("bad.ll", text);
        assert_starts(&folder.fail(&["annotate", "bad.ll", "-o", "out.ll"]), start);
        assert_starts(&folder.fail(&["branches", "bad.ll"]), start);
    }
    folder.write("bad.bc", b"BC\xC0\xDE\x35\x14\x00\x00");
    assert_starts(&folder.fail(&["annotate", "bad.bc", "-o", "out.ll"]), "bad.bc: error: ");
    assert_starts(
        &folder.fail(&["annotate", "none.ll", "-o", "out.ll"]),
        "none.ll: error: cannot read",
    );
    assert_eq!(folder.read("out.ll"), "precious");
}

#[test]
fn a_closed_pipe_ends_quietly_and_a_full_disk_with_a_message() {
    let folder = Folder::new();
    let commands = [&["annotate", "in.ll"][..], &["branches", "in.ll"], &["completions", "zsh"]];
    for arguments in commands.into_iter().chain([&["man"][..], &["plugin-path"]]) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(arguments).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");

        let Ok(full) = fs::File::options().write(true).open("/dev/full") else { continue };
        let message = failure(folder.command(arguments).stdout(full).output().unwrap());
        assert_starts(&message, "<stdout>: error: cannot write it: No space left");
    }
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let unheard = folder.command(&["branches", "none.ll"]).stderr(writer).status().unwrap();
    assert_eq!(unheard.code(), Some(1));
}

#[test]
fn a_write_that_fails_halfway_leaves_the_old_file() {
    let folder = Folder::new();
    folder.write("in.ll", format!("{RUNNING}@text = global [9000 x i8] c\"{}\"", "x".repeat(9000)));
    folder.write("out.ll", "precious");
    // With the signal ignored, writing past the size limit fails as on a full disk.
    let script = format!("trap '' XFSZ; ulimit -f 4; exec '{FLOWODDS}' annotate in.ll -o out.ll");
    let output = Command::new("sh").args(["-c", &script]).current_dir(&folder.0).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_starts(&String::from_utf8_lossy(&output.stderr), "out.ll: error: cannot write");
    assert_eq!(folder.read("out.ll"), "precious");
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2, "no temporary file is left");
    assert_starts(&folder.fail(&["annotate", "in.ll", "-o", "no/out.ll"]), "no/out.ll: error: ");
}

#[test]
fn rewriting_in_place_keeps_the_link_and_the_mode() {
    let folder = Folder::new();
    let (file, link) = (folder.0.path().join("in.ll"), folder.0.path().join("link.ll"));
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("in.ll", &link).unwrap();
    folder.succeed(&["annotate", "link.ll", "-o", "link.ll"]);
    assert!(link.is_symlink() && folder.read("in.ll").contains(ONE_TO_THREE));
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn rewriting_keeps_the_owner_and_the_hard_links() {
    let folder = Folder::new();
    let (file, twin) = (folder.0.path().join("out.ll"), folder.0.path().join("twin.ll"));
    folder.write("out.ll", "old");
    // Only root can give a file away. For anyone else, it stays theirs.
    chown(&file, Some(4321), Some(8765)).ok();
    let owner = || file.metadata().map(|about| (about.uid(), about.gid())).unwrap();
    let before = owner();
    folder.succeed(&["annotate", "in.ll", "-o", "out.ll"]);
    assert_eq!(owner(), before);

    let annotated = folder.read("out.ll");
    folder.write("out.ll", annotated.repeat(2));
    fs::hard_link(&file, twin).unwrap();
    folder.succeed(&["annotate", "in.ll", "-o", "out.ll"]);
    assert_eq!(folder.read("twin.ll"), annotated);
}

#[test]
fn a_read_only_file_is_not_written() {
    let folder = Folder::new();
    folder.write("kept", "# precious");
    fs::set_permissions(folder.0.path().join("kept"), fs::Permissions::from_mode(0o444)).unwrap();
    let trial = ["try", "--build", "false", "--run", "false", "--learn", "kept"];
    let others = ["annotate", "learn"].map(|command| [command, "in.ll", "-o", "kept"]);
    for arguments in [&trial[..], &others[0], &others[1]] {
        assert_eq!(folder.fail(arguments), "kept: error: cannot write it: it is read-only\n");
    }
    assert_eq!(folder.read("kept"), "# precious");
}

#[test]
fn a_signal_during_a_write_leaves_the_old_file_and_no_other() {
    let folder = Folder::new();
    folder.write("in.ll", format!("{RUNNING}@text = global [9000 x i8] c\"{}\"", "x".repeat(9000)));
    folder.write("single.ll", "precious");
    folder.write("linked.ll", "precious");
    fs::hard_link(folder.0.path().join("linked.ll"), folder.0.path().join("twin.ll")).unwrap();
    for name in ["single.ll", "linked.ll"] {
        // The size limit sends its signal in the middle of the write.
        let script =
            format!("ulimit -c 0; ulimit -f 4; exec '{FLOWODDS}' annotate in.ll -o {name}");
        let status = Command::new("sh").args(["-c", &script]).current_dir(&folder.0).status();
        assert_eq!(status.unwrap().signal(), Some(signal_hook::consts::SIGXFSZ));
        assert_eq!(folder.read(name), "precious");
        assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 4);
    }
}

#[test]
fn opt_gets_every_argument_and_stream_and_gives_its_exit_code() {
    let folder = Folder::new();
    assert!(folder.succeed(&["opt", "--version"]).contains(&format!("LLVM version {LLVM_MAJOR}")));
    assert!(folder.succeed(&["opt", "--help"]).contains("modular optimizer"));
    assert!(folder.fail(&["opt", "-v"]).contains("Unknown command line argument '-v'"));
    assert!(folder.succeed(&["opt", "-S", "-O2", "--", "in.ll"]).contains("branch_weights"));
    let piped = folder.run_with_input(&["opt", "-passes=flowodds", "-S"], RUNNING);
    assert!(String::from_utf8(piped.stdout).unwrap().contains(ONE_TO_THREE));
}

#[test]
fn the_plugin_is_where_the_command_says() {
    let printed = Folder::new().succeed(&["plugin-path"]);
    let path = Path::new(printed.strip_suffix('\n').unwrap());
    assert!(path.is_absolute() && path.is_file(), "{printed}");
}

#[test]
fn completions_and_manual_pages_know_each_command_and_its_flags() {
    let folder = Folder::new();
    folder.write("completions", folder.succeed(&["completions", "bash"]));
    let script = "source completions; COMP_WORDS=(flowodds annotate --mo); COMP_CWORD=2
        _flowodds flowodds --mo annotate; echo $COMPREPLY";
    let completed = Command::new("bash").args(["-c", script]).current_dir(&folder.0).output();
    assert_eq!(success(completed.unwrap()), "--model\n");

    assert!(folder.succeed(&["man"]).contains(".TH flowodds 1"));
    folder.succeed(&["man", "-o", "man1"]);
    assert!(folder.read("man1/flowodds-annotate.1").contains(r"\-\-model"));
}
