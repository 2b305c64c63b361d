use std::hint::black_box;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use tempfile::TempDir;

use super::*;
use crate::Problem;

#[derive(Default)]
struct Counter {
    total: AtomicUsize,
    done: AtomicUsize,
}

impl Progress for Counter {
    fn start(&self, files: usize) {
        self.total.store(files, Ordering::Relaxed);
    }

    fn advance(&self) {
        self.done.fetch_add(1, Ordering::Relaxed);
    }
}

/// A folder with assemblies of about these sizes, and the job of checking it with `jobs` threads.
fn job(jobs: usize, files: &[(&str, usize)]) -> (TempDir, Job) {
    let root = TempDir::new().unwrap();
    for &(path, size) in files {
        let name = Path::new(path).file_stem().unwrap().to_str().unwrap();
        let mut bytes = clrlint_fixture::Assembly::new(name).build();
        bytes.resize(bytes.len() + size, 0);
        let path = root.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    let job =
        Job { paths: vec![root.path().into()], jobs: NonZeroUsize::new(jobs), ..Job::default() };
    (root, job)
}

#[test]
fn a_panic_costs_its_own_file() {
    for jobs in [1, 3] {
        let (_root, job) = job(jobs, &[("A.dll", 0), ("B.dll", 0), ("C.dll", 0)]);
        let counter = Counter::default();
        let run =
            job.run(&counter, |input, _| assert!(input.path().name() != "B.dll", "no {}", "bees"));

        let names: Vec<_> = run.files.iter().map(|file| file.path.name()).collect();
        assert_eq!(names, ["A.dll", "C.dll"]);
        let [Problem { path: Some(path), message }] = &run.problems[..] else { panic!("{run:?}") };
        assert_eq!(path.name(), "B.dll");
        assert!(message.contains("tests.rs:") && message.ends_with(": no bees"), "{message}");
        assert_eq!((counter.total.into_inner(), counter.done.into_inner()), (3, 3));
    }
}

#[test]
fn the_largest_files_start_first_folder_by_folder() {
    let sizes = [("a/A.dll", 2000), ("a/B.dll", 3000), ("b/C.dll", 1000), ("b/D.dll", 4000)];
    let (_root, job) = job(1, &sizes);
    let started = Mutex::new(String::new());
    let run = job.run(&(), |input, _| started.lock().unwrap().push_str(&input.path().name()));
    assert_eq!(started.into_inner().unwrap(), "D.dllC.dllB.dllA.dll");
    assert!(run.files.is_sorted_by_key(|file| &file.path));
}

#[test]
fn a_folder_is_read_once_and_let_go_when_it_is_done() {
    let (_root, job) = job(1, &[("a/A.dll", 2000), ("a/Lib.dll", 1000), ("b/B.dll", 0)]);
    let library = Mutex::new(std::sync::Weak::new());
    let run = job.run(&(), |_, subject| {
        let Subject::Readable { assembly, references } = subject else { panic!() };
        let mut library = library.lock().unwrap();
        match (assembly.name(), references.find("Lib", None)) {
            ("A", clrlint_loader::Located::Found(found)) => *library = Arc::downgrade(&found),
            ("Lib", _) => assert!(std::ptr::eq(library.as_ptr(), assembly)),
            ("B", _) => assert_eq!(library.strong_count(), 0),
            other => panic!("{other:?}"),
        }
    });
    assert_eq!((run.files.len(), run.problems), (3, vec![]));
}

#[test]
fn every_thread_has_a_large_stack() {
    for jobs in [1, 2] {
        let (_root, job) = job(jobs, &[("A.dll", 0), ("B.dll", 0)]);
        #[expect(clippy::large_stack_arrays, reason = "it is more than a thread has by default")]
        let run = job.run(&(), |_, _| black_box(&mut [0_u8; 4 << 20]).len());
        assert_eq!(run.files.len(), 2);
    }
}

#[test]
fn a_reference_inside_an_input_is_checked_only_if_it_is_named() {
    let (root, mut job) =
        job(1, &[("A.dll", 0), ("B.dll", 0), ("refs/deep/C.dll", 0), ("refs/D.dll", 0)]);
    job.references = ["", "B.dll", "refs"].map(|path| root.path().join(path)).into();
    job.paths.push(root.path().join("refs/D.dll"));
    let run = job.run(&(), |_, _| ());
    let names: Vec<_> = run.files.iter().map(|file| file.path.name()).collect();
    assert_eq!(names, ["A.dll", "D.dll"]);
}

#[test]
fn a_file_beside_an_input_is_found_by_its_name_alone() {
    let (root, job) = job(1, &[("a/A.dll", 0)]);
    for (path, text) in [("a/A.PDB", "ours"), ("B.pdb", "above")] {
        std::fs::write(root.path().join(path), text).unwrap();
    }
    let run = job.run(&(), |input, _| {
        let read = |name| input.beside(name).map(|file| file.open().unwrap().read_all().unwrap());
        ["A.pdb", "B.pdb", "../B.pdb"].map(read)
    });
    assert_eq!(run.files[0].result, [Some(b"ours".to_vec()), None, None]);
}
