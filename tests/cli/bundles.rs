//! Single-file applications whose name does not give them away.

use clrlint_fixture::native_pe;

use crate::containers::seen;
use crate::inputs::Seen;
use crate::packing::{ELF, MACH_O, bundle, elf, gzip, tar, universal, zip};
use crate::references::{library, user};
use crate::support::{Project, faulty, sound};

fn application(host: &[u8]) -> Vec<u8> {
    bundle(host, 6, &[("A.dll", &faulty().build())])
}

#[test]
fn a_walk_and_a_wildcard_find_them_under_any_likely_name() {
    let project = Project::new();
    let names = ["Shop.Json", "shop", "shop-1.2.3", "shop.cli"];
    for (name, host) in names.iter().zip([&*elf(8, ".text", b"code"), MACH_O, &native_pe(), ELF]) {
        project.write(&format!("out/{name}"), application(host));
    }
    project
        .write("out/LICENSE", "text")
        .write("out/empty", "")
        .write("out/tool", elf(8, ".text", b""));
    project.write("out/Main", b"\xca\xfe\xba\xbe\0\0\0\x34").write(".git/lfs/0a", application(ELF));
    let faulty = Vec::from(names.map(|name| format!("out/{name}!/A.dll")));
    let expected = Seen { faulty, assemblies: 4, ..Seen::default() };
    for arguments in ["", "out/*", "out out/shop"] {
        assert_eq!(Seen::by(&project, arguments), expected, "{arguments}");
    }
}

#[test]
fn they_are_found_in_archives() {
    let entries: &[(&str, &[u8])] = &[("p/_bin/shop", &application(ELF)), ("p/RECORD", b"text")];
    for (name, archive) in [("p.whl", zip(entries)), ("p.tgz", gzip(&tar(entries)))] {
        let faulty = vec![format!("{name}!/p/_bin/shop!/A.dll")];
        assert_eq!(seen(name, archive), Seen { faulty, assemblies: 1, ..Seen::default() });
    }
}

#[test]
fn one_that_is_cut_short_is_a_problem() {
    let whole = application(ELF);
    assert_eq!(
        seen("shop", &whole[..200]).problems,
        ["shop: the bundle is damaged: it is cut short"]
    );
}

#[test]
fn each_slice_of_a_universal_binary_is_an_application() {
    let sound = bundle(MACH_O, 6, &[("A.dll", &sound().build())]);
    for width in [4, 8] {
        let seen = |slices| seen("shop", universal(width, slices));
        let expected =
            Seen { faulty: vec!["shop!/arm64/A.dll".into()], assemblies: 2, ..Seen::default() };
        let faulty = application(MACH_O);
        assert_eq!(seen([&sound, &faulty]), expected);
        assert_eq!(seen([MACH_O, &faulty]).faulty, expected.faulty);
        assert_eq!(seen([&faulty, MACH_O]).faulty, ["shop!/x86_64/A.dll"]);
    }
}

#[test]
fn a_slice_resolves_against_the_files_beside_the_binary() {
    let project = Project::new();
    let slice = bundle(MACH_O, 6, &[("Case.dll", &user().build())]);
    project.write("shop", universal(4, [&slice, MACH_O])).write("My Lib.dll", library());
    assert_eq!(Seen::by(&project, "").faulty, ["shop!/x86_64/Case.dll"]);
}
