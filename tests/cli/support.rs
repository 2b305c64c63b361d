//! A folder to run `clrlint` in, cut off from the machine around it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use clrlint_fixture::{Case, mscorlib};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// An empty working folder, which is deleted with this value.
pub(crate) struct Project {
    root: TempDir,
}

impl Project {
    pub(crate) fn new() -> Self {
        let root = TempDir::new().unwrap();
        // The search for a configuration ends here at the latest.
        fs::write(root.path().join("clrlint.toml"), "").unwrap();
        fs::create_dir(root.path().join("project")).unwrap();
        Self { root }
    }

    /// The absolute path of `path`.
    pub(crate) fn path(&self, path: &str) -> PathBuf {
        self.root.path().join("project").join(path)
    }

    /// Writes a file, and the folders above it.
    pub(crate) fn write(&self, path: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    /// Writes `Case.dll` and its siblings into `folder`.
    pub(crate) fn case(&self, folder: &str, case: &Case) -> &Self {
        for file in case.siblings().into_iter().chain([case.subject()]) {
            self.write(&format!("{folder}/{}", file.name), file.bytes);
        }
        self
    }

    /// `clrlint` in this folder, with an empty environment. It can still discover a .NET that is
    /// installed in a usual place, so most tests want [`clrlint`](Self::clrlint).
    pub(crate) fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_clrlint"));
        command.current_dir(self.path("")).env_clear();
        command
    }

    /// `clrlint` with `arguments`, split at spaces. It discovers nothing, and has a small
    /// `mscorlib` as a reference.
    pub(crate) fn clrlint(&self, arguments: &str) -> Command {
        let core_library = self.root.path().join("mscorlib.dll");
        if !core_library.exists() {
            fs::write(&core_library, mscorlib().build()).unwrap();
        }
        let mut arguments = arguments.split_whitespace().peekable();
        let mut command = self.command();
        command.args(arguments.next_if_eq(&"dump"));
        command.args(["--no-discovery", "-r"]).arg(core_library).args(arguments);
        command
    }

    /// Runs [`clrlint`](Self::clrlint).
    pub(crate) fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.clrlint(arguments))
    }
}

/// What came of a command.
#[derive(Debug)]
pub(crate) struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub(crate) fn of(command: &mut Command) -> Self {
        let Output { status, stdout, stderr } = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).expect("the output is UTF-8");
        let code = status.code().expect("no signal ends the process");
        Self { code, stdout: text(stdout), stderr: text(stderr) }
    }

    /// Asserts the exit code.
    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}
