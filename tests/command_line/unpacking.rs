//! The command alone in a folder, as `cargo install` leaves it, has to unpack its plugin.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use super::{FLOWODDS, Folder, ONE_TO_THREE, failure, success};

/// Permissions do not bind root, so root runs the command as this user.
const NOBODY: u32 = 65534;

/// A folder with the command, and the folders `cache` and `tmp` that it is told to use.
struct Installed {
    root: PathBuf,
    is_root: bool,
    _folder: Folder,
}

impl Installed {
    fn new() -> Self {
        Self::with(true)
    }

    /// With `needs_permissions`, root has another user run the command.
    fn with(needs_permissions: bool) -> Self {
        let folder = Folder::new();
        let root = folder.0.path().canonicalize().unwrap();
        // A file that this process had open for writing might be busy in another test's child.
        success(Command::new("cp").arg(FLOWODDS).arg(&root).output().unwrap());
        let installed = Self {
            is_root: needs_permissions && root.metadata().unwrap().uid() == 0,
            root,
            _folder: folder,
        };
        // A fetched LLVM may lie in root's private home.
        let libraries = Path::new(env!("FLOWODDS_LLVM_BINDIR")).with_file_name("lib");
        let is_open = |folder: &Path| folder.metadata().unwrap().mode() & 0o001 != 0;
        if installed.is_root && !libraries.ancestors().all(is_open) {
            let copy = r#"mkdir -m 755 lib && cp -l "$0"/*.so.* lib 2>/dev/null || cp -fP "$0"/*.so.* lib"#;
            let mut shell = Command::new("sh");
            success(
                shell
                    .args(["-c", copy])
                    .arg(libraries)
                    .current_dir(&installed.root)
                    .output()
                    .unwrap(),
            );
        }
        for name in [".", "cache", "tmp"] {
            fs::create_dir_all(installed.root.join(name)).unwrap();
            installed.set_mode(name, 0o755);
            chown(installed.root.join(name), installed.is_root.then_some(NOBODY), None).unwrap();
        }
        installed
    }

    fn set_mode(&self, name: impl AsRef<Path>, mode: u32) {
        fs::set_permissions(self.root.join(name), Permissions::from_mode(mode)).unwrap();
    }

    fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command
            .args(["-c", script])
            .current_dir(&self.root)
            .env_remove("RUST_LOG")
            .env_remove("FLOWODDS_LOG");
        command.env("XDG_CACHE_HOME", self.root.join("cache")).env("TMPDIR", self.root.join("tmp"));
        if self.is_root {
            command.env("LD_LIBRARY_PATH", self.root.join("lib"));
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    fn ask(&self) -> Output {
        self.shell("./flowodds plugin-path").output().unwrap()
    }

    fn plugin(&self) -> PathBuf {
        success(self.ask()).trim_end().into()
    }

    #[track_caller]
    fn assert_avoids_the_cache(&self, reason: &str) {
        let output = self.ask();
        let path = String::from_utf8_lossy(&output.stdout);
        assert!(Path::new(path.trim_end()).starts_with(self.root.join("tmp")), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(reason), "{output:?}");
    }
}

#[test]
fn thirty_two_first_uses_at_once_all_load_one_whole_file() {
    let installed = Installed::with(false);
    let start = |_| {
        let mut opt = installed.shell("./flowodds opt -passes=flowodds -S in.ll");
        opt.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    };
    for child in Vec::from_iter((0..32).map(start)) {
        assert!(success(child.wait_with_output().unwrap()).contains(ONE_TO_THREE));
    }
    assert_eq!(fs::read_dir(installed.root.join("cache/flowodds")).unwrap().count(), 1);
}

#[test]
fn a_read_only_cache_is_used_if_it_has_the_plugin_and_passed_over_if_not() {
    let installed = Installed::new();
    installed.set_mode("cache", 0o555);
    installed.assert_avoids_the_cache("Permission denied");

    installed.set_mode("cache", 0o755);
    let unpacked = installed.plugin();
    installed.set_mode("cache/flowodds", 0o500);
    assert_eq!(installed.plugin(), unpacked);
    installed.set_mode("cache/flowodds", 0o700);
}

#[test]
fn a_full_disk_leaves_no_part_of_a_plugin() {
    let installed = Installed::new();
    let script = "trap '' XFSZ; ulimit -f 4; exec ./flowodds plugin-path";
    let message = failure(installed.shell(script).output().unwrap());
    assert!(message.contains("no place to unpack") && message.contains("XDG_CACHE_HOME"));
    assert_eq!(fs::read_dir(installed.root.join("cache/flowodds")).unwrap().count(), 0);
}

#[test]
fn no_folder_is_used_that_another_user_can_write_to() {
    let installed = Installed::new();
    installed.plugin();
    for (folder, mode) in [("cache", 0o777), ("cache/flowodds", 0o770)] {
        installed.set_mode(folder, mode);
        installed.assert_avoids_the_cache(&format!("{folder} can be written by other users"));
        installed.set_mode(folder, 0o755);
    }
    if installed.is_root {
        chown(installed.root.join("cache"), Some(NOBODY - 1), None).unwrap();
        installed.assert_avoids_the_cache("cache belongs to another user");
    }
    installed.set_mode(".", 0o777);
    assert!(failure(installed.ask()).contains("no place to unpack"));
}

#[test]
fn a_file_that_was_changed_or_could_be_is_replaced() {
    let installed = Installed::new();
    let path = installed.plugin();
    let original = fs::read(&path).unwrap();

    fs::write(&path, "something else").unwrap();
    assert!(fs::read(installed.plugin()).unwrap() == original);

    installed.set_mode(&path, 0o666);
    assert_eq!(installed.plugin().metadata().unwrap().mode() & 0o777, 0o644);

    fs::rename(&path, installed.root.join("elsewhere")).unwrap();
    symlink(installed.root.join("elsewhere"), &path).unwrap();
    assert!(!installed.plugin().is_symlink());

    // Nor is another build's plugin taken from beside the command.
    fs::write(installed.root.join("libflowodds.so"), "something else").unwrap();
    assert_eq!(installed.plugin(), path);
}
