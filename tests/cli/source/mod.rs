//! Findings at their source lines.

mod paths;
mod placement;
mod reports;
mod symbols;
mod uses;

use clrlint_fixture::{DebugEntry, Image, Pdb, Point, Table, custom, method};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::{Project, Ran, sound};

const TEXT: &str = "class Target\n{\n    void Run() => SECRET();\n}\n";

/// An assembly with one finding, on a method that opens at line 3, column 19 of [`TEXT`].
pub(crate) struct Build {
    image: Image,
    pdb: Pdb,
}

impl Build {
    /// The PDB knows the text as `document`.
    fn new(document: &str) -> Self {
        Self::with_checksum(document, &Sha256::digest(TEXT))
    }

    pub(crate) fn with_checksum(document: &str, checksum: &[u8]) -> Self {
        let run = method("void Run()").custom(custom("A(int32)", "0001 07000000 0000"));
        let image = sound().with_target(|target| target.member(run)).image();
        let mut pdb = Pdb::new(&image);
        let point = Point::new(0, pdb.document(document, checksum), (3, 19), (3, 27));
        pdb.points(image.find(Table::MethodDef, "Run"), &[point]);
        Self { image, pdb }
    }

    fn code_view(&self) -> DebugEntry {
        DebugEntry::code_view(self.pdb.id, r"C:\agent\obj\Case.pdb")
    }

    fn assembly(&self) -> Vec<u8> {
        self.image.build_with_debug(&[self.code_view()])
    }

    /// A project with the assembly and its PDB in `folder`.
    pub(crate) fn deployed(&self, folder: &str) -> Project {
        let project = Project::new();
        project.write(&format!("{folder}/Case.dll"), self.assembly());
        project.write(&format!("{folder}/Case.pdb"), self.pdb.build());
        project
    }
}

/// For each finding of a JSON report: `path:line:column`, the path alone, or `none`.
fn sources(ran: &Ran) -> Vec<String> {
    let describe = |finding: &Value| {
        let source = finding.get("source").expect("a source, be it null");
        match (source["path"].as_str(), &source["line"], &source["column"]) {
            (None, ..) => "none".to_owned(),
            (Some(path), Value::Null, Value::Null) => path.to_owned(),
            (Some(path), line, column) => format!("{path}:{line}:{column}"),
        }
    };
    ran.json()["findings"].as_array().unwrap().iter().map(describe).collect()
}

/// The real compiler's output in `bin`, and its source where the PDB expects it.
fn sample() -> Project {
    let project = Project::new();
    project.sample("bin", "symbols").sample("src", "symbols/src");
    project
}
