//! Archives, single-file bundles and Webcil.

use clrlint_fixture::{Container, native_pe};

use crate::inputs::Seen;
use crate::packing::{
    ACTIVE, ELF, PASSIVE, bundle, gzip, patch_directory, stored_zip, tar, wasm, xalz, zip,
};
use crate::support::{Project, faulty, sound};

/// Offsets in an entry of a zip archive's directory.
const FLAGS: usize = 8;
const METHOD: usize = 10;
const CHECKSUM: usize = 16;
const SIZE: usize = 24;

/// What a walk makes of one file.
#[track_caller]
pub(crate) fn seen(name: &str, bytes: impl AsRef<[u8]>) -> Seen {
    Seen::by(Project::new().write(name, bytes), "")
}

pub(crate) fn offset_of_finding(name: &str, bytes: &[u8]) -> usize {
    let report = Project::new().write(name, bytes).run("--format json").exits(1).json();
    report["findings"][0]["offset"].as_u64().unwrap().try_into().unwrap()
}

fn webcil() -> Vec<u8> {
    let mut image = faulty().image();
    image.format.container = Container::Webcil;
    image.build()
}

#[test]
fn an_archive_is_walked_like_a_folder() {
    let (faulty, native) = (faulty().build(), native_pe());
    let entries: &[(&str, &[u8])] = &[
        ("lib/net8.0/A.dll", &faulty),
        ("tools\\B.EXE", &faulty),
        ("runtimes/win/native/n.dll", &native),
        ("lib/net8.0/A.xml", b"<doc/>"),
    ];
    for (name, archive) in [
        ("P.nupkg", zip(entries)),
        ("P.ZIP", stored_zip(entries)),
        ("P.vsix", zip(entries)),
        ("P.whl", zip(entries)),
        ("P.msix", zip(entries)),
        ("P.msixbundle", zip(entries)),
        ("P.appx", zip(entries)),
        ("P.appxbundle", zip(entries)),
        ("P.ipa", zip(entries)),
    ] {
        let faulty = vec![format!("{name}!/lib/net8.0/A.dll"), format!("{name}!/tools/B.EXE")];
        let expected = Seen { faulty, assemblies: 2, skipped: 1, ..Seen::default() };
        assert_eq!(seen(name, archive), expected);
    }
}

#[test]
fn a_named_archive_is_known_by_its_contents() {
    let project = Project::new();
    project.write("P.dll", zip(&[("A.dll", &faulty().build())]));
    assert_eq!(Seen::by(&project, "P.dll").faulty, ["P.dll!/A.dll"]);
    assert!(Seen::by(&project, "").problems[0].starts_with("P.dll: a zip archive with the name"));
}

#[test]
fn excludes_reach_into_archives() {
    let faulty = faulty().build();
    let project = Project::new();
    project.write("P.nupkg", zip(&[("lib/A.dll", &faulty), ("ref/A.dll", &faulty)]));
    assert_eq!(Seen::by(&project, "--exclude ref").faulty, ["P.nupkg!/lib/A.dll"]);
}

#[test]
fn entries_of_one_name_are_all_checked() {
    let archive = zip(&[("A.dll", &faulty().build()), ("B.dll", &sound().build())]);
    let seen = seen("P.zip", patch_directory(archive, 46, b"A"));
    assert_eq!((seen.assemblies, seen.faulty), (2, vec!["P.zip!/A.dll".to_owned()]));
}

#[test]
fn containers_nest_up_to_a_limit() {
    let executable = bundle(&native_pe(), 6, &[("A.wasm", &wasm(PASSIVE, &webcil()))]);
    let four = zip(&[("b.zip", &stored_zip(&[("c.nupkg", &zip(&[("d.exe", &executable)]))]))]);
    assert_eq!(seen("a.zip", &four).faulty, ["a.zip!/b.zip!/c.nupkg!/d.exe!/A.wasm"]);

    let seen = seen("0.zip", zip(&[("a.zip", &four), ("B.dll", &faulty().build())]));
    assert_eq!(seen.faulty, ["0.zip!/B.dll"]);
    let limit = "the limit of 4 archives inside one another is exceeded";
    assert_eq!(seen.problems, [format!("0.zip!/a.zip!/b.zip!/c.nupkg!/d.exe: {limit}")]);
}

#[test]
fn a_bad_entry_costs_only_itself() {
    let faulty = faulty().build();
    let entries: &[(&str, &[u8])] = &[("Good.dll", &faulty), ("Bad.dll", &faulty)];
    let size = |size: u32| patch_directory(zip(entries), SIZE, &size.to_le_bytes());
    let damaged = "the entry is damaged: its checksum does not match";
    for (archive, problem) in [
        (patch_directory(zip(entries), CHECKSUM, b"1234"), damaged),
        (patch_directory(stored_zip(entries), CHECKSUM, b"1234"), damaged),
        (patch_directory(zip(entries), FLAGS, &[1]), "the entry is encrypted"),
        (
            patch_directory(zip(entries), METHOD, &[12]),
            "the compression method Bzip2 is not supported",
        ),
        (size(700), "the entry is damaged: it is longer than its archive says"),
        (size(1_000_000_000), "the entry is damaged: it is shorter than its archive says"),
        (size(1_000_000_001), "the limit of 1000000000 unpacked bytes in an entry is exceeded"),
    ] {
        let seen = seen("P.zip", archive);
        assert_eq!(seen.problems, [format!("P.zip!/Bad.dll: {problem}")]);
        assert_eq!(seen.faulty, ["P.zip!/Good.dll"]);
    }
}

#[test]
fn an_archive_past_a_limit_is_refused() {
    let refusal = |archive| seen("P.zip", archive).problems.concat();
    let claiming = |size: u32, name, bytes: &[u8]| {
        patch_directory(zip(&[(name, bytes)]), SIZE, &size.to_le_bytes())
    };
    assert_eq!(
        refusal(claiming(256_000_001, "Q.zip", &stored_zip(&[("A.dll", &[0; 600])]))),
        "P.zip!/Q.zip: the limit of 256000000 unpacked bytes in an archive inside another is exceeded"
    );

    let large = claiming(900_000_000, "A.dll", b"MZ");
    assert_eq!(
        refusal(zip(&["1.zip", "2.zip", "3.zip", "4.zip", "5.zip"].map(|it| (it, &*large)))),
        "P.zip: the limit of 4000000000 unpacked bytes in an archive is exceeded"
    );

    let many = bundle(ELF, 1, &vec![("a", &[][..]); 50_000]);
    assert_eq!(
        refusal(stored_zip(&[("1.exe", &many), ("2.exe", &many)])),
        "P.zip: the limit of 100000 entries in an archive is exceeded"
    );

    assert_eq!(
        refusal(zip(&[(&format!("{}.dll", "a".repeat(1021)), b"MZ")])),
        "P.zip: the limit of 1024 bytes in the name of an entry is exceeded"
    );
}

#[test]
fn bundles_of_each_version_and_host_are_read() {
    let faulty = faulty().build();
    let entries: &[(&str, &[u8])] = &[("A.dll", &faulty), ("de/B.dll", &faulty), ("x.so", ELF)];
    for (host, version) in [(&*native_pe(), 1), (ELF, 2), (b"\xcf\xfa\xed\xfe", 6)] {
        let project = Project::new();
        project.write("app", bundle(host, version, entries));
        project.write("App.exe", bundle(host, version, entries));
        assert_eq!(Seen::by(&project, "app").faulty, ["app!/A.dll", "app!/de/B.dll"]);
        assert_eq!(
            Seen::by(&project, "--exclude app").faulty,
            ["App.exe!/A.dll", "App.exe!/de/B.dll"]
        );
    }
}

#[test]
fn a_bundle_of_an_unknown_version_is_a_problem() {
    let problem = "A.exe: version 7 of single-file bundles is not supported";
    assert_eq!(seen("A.exe", bundle(ELF, 7, &[])).problems, [problem]);
}

#[test]
fn offsets_count_from_the_entry_or_from_the_wasm_file() {
    let image = faulty().build();
    let plain = offset_of_finding("A.dll", &image);
    assert_eq!(image[plain..][..2], [0, 1]);
    assert_eq!(offset_of_finding("P.zip", &stored_zip(&[("A.dll", &image)])), plain);
    assert_eq!(offset_of_finding("A.exe", &bundle(ELF, 2, &[("A.dll", &image)])), plain);

    let payload = webcil();
    let bare = offset_of_finding("A.webcil", &payload);
    for module in [PASSIVE, ACTIVE].map(|mode| wasm(mode, &payload)) {
        assert_eq!(offset_of_finding("A.wasm", &module), module.len() - payload.len() + bare);
    }
}

#[test]
fn other_webassembly_is_skipped() {
    let project = Project::new();
    project.write("A.dll", sound().build()).write("data.wasm", wasm(ACTIVE, b"some data"));
    project.write("component.wasm", b"\0asm\x0d\0\x01\0\xff");
    assert_eq!(Seen::by(&project, ""), Seen { assemblies: 1, skipped: 2, ..Seen::default() });
}

#[test]
fn no_truncated_container_passes_in_silence() {
    let image = sound().build();
    let project = Project::new();
    let mut count = 0;
    // The shortest cuts of a bundle are sound hosts, and that of a module is an empty module.
    for (extension, shortest, bytes) in [
        ("zip", 0, zip(&[("A.dll", &image)])),
        ("exe", ELF.len() + 40, bundle(ELF, 6, &[("A.dll", &image)])),
        ("tgz", 0, gzip(&tar(&[("A.dll", &image)]))),
        ("dll", 0, xalz(&image)),
        ("wasm", 3020, wasm(PASSIVE, &webcil())),
    ] {
        for len in shortest..bytes.len() {
            project.write(&format!("{len}.{extension}"), &bytes[..len]);
            count += 1;
        }
    }
    let seen = Seen::by(&project, "");
    assert_eq!((seen.problems.len() + seen.faulty.len(), seen.skipped), (count, 0));
    assert_eq!(seen.problems.iter().find(|problem| problem.contains("panicked")), None);
}

#[test]
fn damage_to_an_archive_is_never_blamed_on_an_assembly() {
    let inner = stored_zip(&[("A.dll", &sound().build())]);
    let project = Project::new();
    for (name, archive) in [("outer", zip(&[("Q.zip", &inner)])), ("inner", inner)] {
        for index in 0..archive.len() {
            let mut damaged = archive.clone();
            damaged[index] ^= 0x81;
            project.write(&format!("{name}{index}.zip"), damaged);
        }
    }
    let tarball = gzip(&tar(&[("A.dll", &sound().build())]));
    for index in 0..tarball.len() {
        let mut damaged = tarball.clone();
        damaged[index] ^= 0x81;
        project.write(&format!("{index}.tgz"), damaged);
    }
    let seen = Seen::by(&project, "");
    assert_eq!((seen.faulty, seen.skipped), (vec![], 0));
    assert_eq!(seen.problems.iter().find(|problem| problem.contains("panicked")), None);
}

#[test]
fn archives_that_are_not_searched_are_listed() {
    let names = ["p.tar.xz", "A.dll.gz", "A.dll.br", "p.7z", "p.jar", "p.unitypackage"];
    let project = Project::new();
    project.write("A.dll", sound().build()).write("p.zip", zip(&[("q.aar", b"data")]));
    for name in names {
        project.write(name, "data");
    }
    let mut ran = project.run("-v").exits(0);
    for name in names.into_iter().chain(["p.zip!/q.aar"]) {
        ran = ran.says(&format!("{name}: an archive of a kind that is not searched"));
    }
}
