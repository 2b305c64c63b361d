//! Lookups on made-up machines.

mod closed;
mod discovery;
mod host;
mod order;

use std::fs;
use std::path::PathBuf;

use clrlint_fixture::{Assembly, Reference, class};
use clrlint_loader::{Located, References};
use clrlint_metadata::Version;
use tempfile::TempDir;

use super::Environment;
use super::machine::Os;
use crate::{Job, Subject};

const APP: &str = "app/App.dll";

/// A machine in a temporary folder, on which [`APP`] is checked.
struct Lab {
    root: TempDir,
    environment: Environment,
    job: Job,
}

impl Lab {
    /// Linux, with an application for .NET 8 and nothing else.
    fn new() -> Self {
        let root = TempDir::new().unwrap();
        let environment =
            Environment { os: Os::Linux, root: root.path().into(), variables: Vec::new() };
        let paths = vec![root.path().join(APP)];
        let job = Job { paths, discovery: true, trace: true, ..Job::default() };
        let lab = Self { root, environment, job };
        lab.app_for("System.Runtime", "8.0");
        lab
    }

    fn path(&self, path: &str) -> PathBuf {
        path.split('/').fold(self.root.path().into(), |path, name| path.join(name))
    }

    fn write(&self, path: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    /// Writes an assembly that is named after its file.
    fn library(&self, path: &str, version: &str) -> &Self {
        let name = self.path(path).file_stem().unwrap().to_str().unwrap().to_owned();
        self.write(path, Assembly::new(&name).version(version).build())
    }

    /// Compiles the application against this core library.
    fn app_for(&self, core: &str, version: &str) -> &Self {
        let core = Reference::new(core).version(version);
        self.write(APP, Assembly::new("App").core_library(core).class(class("C")).build())
    }

    /// Writes a runtimeconfig.json that names these frameworks.
    fn config(&self, stem: &str, frameworks: &[(&str, &str)]) -> &Self {
        let frameworks = frameworks.iter();
        let frameworks: Vec<_> =
            frameworks.map(|it| serde_json::json!({"name": it.0, "version": it.1})).collect();
        let config =
            serde_json::json!({"runtimeOptions": {"tfm": "net8.0", "frameworks": frameworks}});
        self.write(&format!("{stem}.runtimeconfig.json"), config.to_string())
    }

    /// Sets an environment variable to a folder of this machine.
    fn set(&mut self, name: &str, path: &str) -> &mut Self {
        let value = self.path(path).into();
        self.environment.variables.insert(0, (name.into(), value));
        self
    }

    fn refer_to(&mut self, path: &str) -> &mut Self {
        self.job.references.push(self.path(path));
        self
    }

    /// Puts `question` to the references of the first path, and also gives the trace.
    fn ask<T: Send>(&self, question: impl Fn(&dyn References) -> T + Sync) -> (T, Vec<String>) {
        let environment = self.job.discovery.then_some(&self.environment);
        let run = self.job.run_in(environment, &(), |_, subject| match subject {
            Subject::Readable { references, .. } => question(references),
            Subject::Malformed { error, .. } => panic!("{error}"),
        });
        assert_eq!(run.problems, []);
        let checked = run.files.into_iter().find(|it| it.path.disk == self.job.paths[0]).unwrap();
        (checked.result, checked.resolutions)
    }

    /// The answer for `name` of at least version `major`, such as `found app/Lib.dll`.
    fn find(&self, name: &str, major: u16) -> String {
        let version = Version([major, 0, 0, 0]);
        let (located, trace) = self.ask(|references| references.find(name, Some(version)));
        let verdict = match located {
            Located::Found(_) => "found",
            Located::StandIn(_) => "stand-in",
            other => return format!("{other:?}").to_lowercase(),
        };
        let start = format!("{name} {version}: {}", self.root.path().display());
        let line = trace.iter().find_map(|line| line.strip_prefix(&start)).unwrap();
        let (path, _) = line[1..].rsplit_once(" (").unwrap();
        format!("{verdict} {}", path.replace('\\', "/"))
    }
}
