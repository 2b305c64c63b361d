//! A folder to run `clrlint` in, cut off from the machine around it.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use clrlint_fixture::{Case, class, custom, field, mscorlib};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub(crate) fn sound() -> Case {
    Case::new("int32", "0100 07000000 0000")
}

/// Has one error, of `bad-prolog`.
pub(crate) fn faulty() -> Case {
    Case::new("string", "0001 'net' 0000")
}

/// Has one warning, of `duplicate-named-arg`.
pub(crate) fn doubtful() -> Case {
    Case::new("", "0100 0200 53 02 'F' 01 53 02 'F' 00").member(field("bool F"))
}

/// Has one unchecked row, for want of `Absent.dll`.
pub(crate) fn unchecked() -> Case {
    sound().ctor("[Absent]Gone(int32)")
}

/// Has the error of [`faulty`] on `count` types.
pub(crate) fn repeated(count: usize) -> Case {
    let target =
        |number| class(&format!("T{number}")).custom(custom("A(string)", "0001 'net' 0000"));
    faulty().with_assembly(|assembly| assembly.classes((1..count).map(target)))
}

/// `text` as Windows PowerShell saves it.
pub(crate) fn utf16(text: &str) -> Vec<u8> {
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// An empty working folder, which is deleted with this value.
pub(crate) struct Project {
    root: TempDir,
    /// A compiler's output needs more of `mscorlib` than the fixture builder's has.
    has_samples: Cell<bool>,
}

impl Project {
    pub(crate) fn new() -> Self {
        let root = TempDir::new().unwrap();
        // The search for a configuration ends here at the latest.
        fs::write(root.path().join("clrlint.toml"), "").unwrap();
        mscorlib().write_to(root.path());
        fs::create_dir(root.path().join("project")).unwrap();
        Self { root, has_samples: Cell::new(false) }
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

    pub(crate) fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    /// Copies the files of a folder of `tests/samples` into `folder`.
    pub(crate) fn sample(&self, folder: &str, sample: &str) -> &Self {
        self.has_samples.set(true);
        let entries = fs::read_dir(repository().join("tests/samples").join(sample)).unwrap();
        for path in entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()) {
            let name = path.file_name().unwrap().display();
            self.write(&format!("{folder}/{name}"), fs::read(&path).unwrap());
        }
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

    /// `clrlint` with `arguments`, split at spaces. It discovers nothing. Unless there are
    /// samples, it has a small `mscorlib` as a reference.
    pub(crate) fn clrlint(&self, arguments: &str) -> Command {
        let mut arguments = arguments.split_whitespace().peekable();
        let mut command = self.command();
        command.args(arguments.next_if_eq(&"dump")).arg("--no-discovery");
        if !self.has_samples.get() {
            command.arg("-r").arg(self.root.path().join("mscorlib.dll"));
        }
        command.args(arguments);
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

    /// Asserts that one of the streams holds `text`, however its lines are broken.
    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        let words: Vec<_> =
            self.stdout.split_whitespace().chain(self.stderr.split_whitespace()).collect();
        assert!(words.join(" ").contains(text), "no {text:?} in\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// One field of each finding of a JSON report.
    #[track_caller]
    pub(crate) fn findings(&self, field: &str) -> Vec<String> {
        let text = |finding: &Value| finding[field].as_str().unwrap().to_owned();
        self.json()["findings"].as_array().unwrap().iter().map(text).collect()
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}
