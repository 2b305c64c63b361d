//! The ways in which .NET for Android packs assemblies.

use clrlint_fixture::{Case, Reference, mscorlib};

use crate::containers::{offset_of_finding, seen};
use crate::inputs::Seen;
use crate::packing::{elf, store, stored_zip, xalz, zip};
use crate::references::{library, user};
use crate::support::{Project, Ran, faulty};

#[test]
fn a_wrapped_assembly_is_read_as_if_it_were_not() {
    let image = faulty().build();
    let plain = offset_of_finding("A.dll", &image);
    for (name, bytes) in [
        ("A.dll", xalz(&image)),
        ("lib_A.dll.so", xalz(&image)),
        ("lib_A.dll.so", elf(4, "payload", &image)),
        ("lib-de-A.resources.dll.so", elf(8, "payload", &xalz(&image))),
    ] {
        assert_eq!(offset_of_finding(name, &bytes), plain, "{name}");
        let project = Project::new();
        assert_eq!(
            project.write(name, bytes).run("--all --format json").findings("rule"),
            ["bad-prolog"]
        );
    }
}

#[test]
fn the_assemblies_of_a_package_find_one_another() {
    let (user, library) = (xalz(&user().build()), library());
    let both: &[(&str, &[u8])] = &[("Case.dll", &user), ("My Lib.dll", &library)];
    for (name, bytes) in [
        ("assemblies/assemblies.blob", store(1, both)),
        ("lib/x86/libassemblies.x86.blob.so", elf(4, "payload", &store(2, both))),
        (
            "lib/arm64-v8a/libassembly-store.so",
            elf(8, "payload", &store(3, &[both, &[("Ignored.dll", &[])]].concat())),
        ),
    ] {
        let entries: &[(&str, &[u8])] =
            &[(name, &bytes), ("lib/x86/libaot-Case.dll.so", b"\x7fELF")];
        for (package, archive) in [("a.apk", stored_zip(entries)), ("a.aab", zip(entries))] {
            let faulty = vec![format!("{package}!/{name}!/Case.dll")];
            assert_eq!(seen(package, archive), Seen { faulty, assemblies: 2, ..Seen::default() });
        }
    }
    let [user, library] = [user, library].map(|image| elf(8, "payload", &image));
    let archive = zip(&[("lib/x/lib_Case.dll.so", &user), ("lib/x/lib_My Lib.dll.so", &library)]);
    assert_eq!(seen("a.apk", archive).faulty, ["a.apk!/lib/x/lib_Case.dll.so"]);
}

#[test]
fn an_installed_runtime_only_stands_in_for_that_of_android() {
    let core = Reference::new("System.Runtime").version("99.0");
    let case = Case::new("", "0100 0000").ctor("[core]System.GoneAttribute()");
    let archive =
        zip(&[("assemblies/Case.dll", &case.with_assembly(|it| it.core_library(core)).build())]);
    let project = Project::new();
    let runtime = mscorlib().name("System.Runtime").version("99.0").build();
    project.write("dn/shared/Microsoft.NETCore.App/99.0.1/System.Runtime.dll", runtime);
    for (name, code) in [("a.zip", 1), ("a.apk", 0)] {
        Ran::of(project.write(name, &archive).command().env("DOTNET_ROOT", "dn").arg(name))
            .exits(code);
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let whole = store(2, &[("A.dll", &faulty().build())]);
    let claiming = |size: u32| [b"XALZ\0\0\0\0", &size.to_le_bytes()[..], b"\x10M"].concat();
    for (name, bytes, problem) in [
        ("assemblies.blob", store(4, &[]), ": version 4 of assembly stores is not supported"),
        (
            "assemblies.blob",
            whole[..60].to_vec(),
            ": the assembly store is damaged: it is cut short",
        ),
        (
            "assemblies.blob",
            whole[..200].to_vec(),
            "!/A.dll: the entry is damaged: it reaches past the end of its archive",
        ),
        (
            "libassembly-store.so",
            elf(8, "payloads", &whole),
            ": the shared library is damaged: it has no `payload` section",
        ),
        (
            "A.dll",
            claiming(200_000_000),
            ": the compressed assembly is damaged: it is shorter than its header says",
        ),
        (
            "A.dll",
            claiming(256_000_001),
            ": the limit of 256000000 bytes in an assembly or assembly store of Android is exceeded",
        ),
    ] {
        assert_eq!(seen(name, bytes).problems, [format!("{name}{problem}")]);
    }
}
