//! What the host makes of deps.json and runtimeconfig.json.

use clrlint_fixture::{Assembly, class, custom};
use clrlint_loader::Runtime;
use clrlint_metadata::Version;
use serde_json::{Map, Value, json};

use super::{APP, Lab, Os};

const BASE: (&str, &str) = ("Microsoft.NETCore.App", "8.0.0");
const DESKTOP: (&str, &str) = ("Microsoft.WindowsDesktop.App", "8.0.0");
const RUNTIME: &str = "usr/lib/dotnet/shared/Microsoft.NETCore.App/8.0.1";

/// Writes a deps.json with a package for each of `packages`.
fn list(lab: &Lab, stem: &str, packages: &[Value]) {
    let ids = || (0..packages.len()).map(|number| format!("P/{number}"));
    let assets: Map<_, _> = ids().zip(packages.iter().cloned()).collect();
    let libraries: Map<_, _> = ids().map(|id| (id, json!({"type": "package"}))).collect();
    let document = json!({"targets": {"t": assets}, "libraries": libraries});
    lab.write(&format!("{stem}.deps.json"), document.to_string());
}

fn portable(name: &str) -> Value {
    json!({"runtime": {format!("lib/net8.0/{name}.dll"): {}}})
}

fn versioned(name: &str, assembly: &str, file: &str) -> Value {
    json!({"runtime": {format!("{name}.dll"): {"assemblyVersion": assembly, "fileVersion": file}}})
}

/// A package with `name` in the root, and in another version for each of `identifiers`.
fn specific(lab: &Lab, name: &str, identifiers: &[&str]) -> Value {
    let mut package = portable(name);
    lab.library(&format!("app/{name}.dll"), "1");
    for (number, rid) in (1..).zip(identifiers) {
        let path = format!("runtimes/{rid}/lib/net8.0/{name}.dll");
        lab.library(&format!("app/{path}"), &format!("1.{number}"));
        package["runtimeTargets"][path] = json!({"rid": rid, "assetType": "runtime"});
    }
    package
}

/// A program for .NET 8, which is installed.
fn program() -> Lab {
    let lab = Lab::new();
    let mut image = Assembly::new("App").image();
    image.format.entry_point = 0x0600_0001;
    lab.write(APP, image.build()).config("app/App", &[BASE]);
    lab.library(&format!("{RUNTIME}/System.dll"), "4");
    lab
}

fn check(lab: &mut Lab, path: &str) {
    lab.job.paths = vec![lab.path(path)];
}

#[test]
fn an_application_gets_only_what_it_lists() {
    let mut lab = program();
    lab.library("app/Lib.dll", "1").library("app/System.dll", "9");
    list(&lab, "app/App", &[]);
    assert_eq!(lab.find("Lib", 1), "stand-in app/Lib.dll");
    assert_eq!(lab.find("System", 4), format!("found {RUNTIME}/System.dll"));

    lab.job.closed = true;
    lab.library("app/more/Other.dll", "1");
    lab.job.paths.push(lab.path("app"));
    for discovery in [true, false] {
        lab.job.discovery = discovery;
        assert_eq!(["Lib", "Other"].map(|name| lab.find(name, 1)), ["absent"; 2]);
    }
    list(&lab, "app/App", &[portable("Lib")]);
    assert_eq!(lab.find("Lib", 1), "found app/Lib.dll");
}

#[test]
fn a_library_is_held_to_the_lists_of_the_applications_that_list_it() {
    let mut lab = program();
    lab.library("app/Lib.dll", "1").library("app/Extra.dll", "1").library("app/Plugin.dll", "1");
    list(&lab, "app/App", &[portable("Lib")]);
    check(&mut lab, "app/Plugin.dll");
    assert_eq!(lab.find("Extra", 1), "found app/Extra.dll", "no host loads it");
    check(&mut lab, "app/Lib.dll");
    assert_eq!(lab.find("Extra", 1), "stand-in app/Extra.dll");
    assert_eq!(lab.find("System", 4), format!("found {RUNTIME}/System.dll"));
    assert_eq!(lab.find("App", 0), "found app/App.dll");
    list(lab.config("app/Tool", &[BASE]), "app/Tool", &[portable("Lib"), portable("Extra")]);
    assert_eq!(lab.find("Extra", 1), "found app/Extra.dll");
}

#[test]
fn a_plugin_also_gets_what_its_program_has() {
    let mut lab = Lab::new();
    list(lab.config("app/App", &[BASE]), "app/App", &[portable("Lib")]);
    lab.library("program/Contract.dll", "1").library("app/Lib.dll", "1");
    assert_eq!(lab.find("Lib", 2), "stand-in app/Lib.dll");
    lab.job.closed = true;
    lab.job.paths.push(lab.path("program"));
    assert_eq!(lab.find("Contract", 1), "found program/Contract.dll");
}

#[test]
fn a_program_runs_with_what_it_lists_even_if_that_is_older() {
    let mut lab = program();
    lab.refer_to("lib").library("app/Lib.dll", "1").library("lib/Lib.dll", "2");
    assert_eq!(lab.find("Lib", 2), "found lib/Lib.dll");
    list(&lab, "app/App", &[portable("Lib")]);
    assert_eq!(lab.find("Lib", 2), "found app/Lib.dll");
}

#[test]
fn each_system_takes_its_own_asset_over_the_portable_one() {
    let mut lab = program();
    list(&lab, "app/App", &[specific(&lab, "Lib", &["unix", "linux"])]);
    for (os, folder) in [
        (Os::Linux, "/runtimes/linux/lib/net8.0"),
        (Os::Mac, "/runtimes/unix/lib/net8.0"),
        (Os::Windows, ""),
    ] {
        lab.environment.os = os;
        assert_eq!(lab.find("Lib", 1), format!("found app{folder}/Lib.dll"));
    }
}

#[test]
fn without_discovery_the_assets_of_all_systems_must_be_the_same() {
    let mut lab = program();
    lab.job.discovery = false;
    list(&lab, "app/App", &[specific(&lab, "Lib", &["any", "win"])]);
    assert_eq!(lab.find("Lib", 1), "stand-in app/runtimes/any/lib/net8.0/Lib.dll");
    lab.library("app/runtimes/win/lib/net8.0/Lib.dll", "1.1");
    assert_eq!(lab.find("Lib", 1), "found app/runtimes/any/lib/net8.0/Lib.dll");
}

#[test]
fn an_asset_binds_to_the_application_and_to_the_assets_of_its_own_system() {
    let mut lab = program();
    let mut only_unix = specific(&lab, "Posix", &["unix"]);
    only_unix["runtime"] = json!({});
    let both = ["A", "B"].map(|name| specific(&lab, name, &["unix", "win"]));
    list(&lab, "app/App", &[&both[..], &[portable("Root"), only_unix]].concat());
    lab.library("app/Root.dll", "1");
    check(&mut lab, "app/runtimes/win/lib/net8.0/A.dll");
    assert_eq!(lab.find("Root", 1), "found app/Root.dll");
    assert_eq!(lab.find("B", 1), "found app/runtimes/win/lib/net8.0/B.dll");
    assert_eq!(lab.find("Posix", 1), "stand-in app/runtimes/unix/lib/net8.0/Posix.dll");
    assert_eq!(lab.find("System", 4), format!("found {RUNTIME}/System.dll"));

    lab.library("app/plugins/A.dll", "1");
    check(&mut lab, "app/plugins/A.dll");
    assert_eq!(lab.find("Root", 1), "unknown", "no list puts a file there");
}

#[test]
fn a_local_path_counts_from_dotnet_10() {
    let mut lab = program();
    lab.job.closed = true;
    let moved = |name: &str, to| json!({"runtime": {format!("{name}.dll"): {"localPath": to}}});
    let packages = [moved("Lib", r"libs\x\Lib.dll"), moved("Far", "../Far.dll"), portable("Root")];
    list(&lab, "app/App", &packages);
    lab.library("app/libs/x/Lib.dll", "1").library("Far.dll", "1").library("app/Root.dll", "1");
    assert_eq!(lab.find("Lib", 1), "absent");
    lab.config("app/App", &[(BASE.0, "10.0.0")]);
    assert_eq!(lab.find("Lib", 1), "found app/libs/x/Lib.dll");
    assert_eq!(lab.find("Far", 1), "unknown");
    check(&mut lab, "app/libs/x/Lib.dll");
    assert_eq!(lab.find("Root", 1), "found app/Root.dll");
}

#[test]
fn both_json_files_may_have_comments() {
    let mut lab = program();
    lab.job.closed = true;
    list(lab.library("app/Lib.dll", "1"), "app/App", &[]);
    for path in ["app/App.deps.json", "app/App.runtimeconfig.json"] {
        let text = std::fs::read_to_string(lab.path(path)).unwrap();
        lab.write(path, format!("// \"a\"\n{{ /* b */ \"c\": \"// d\", {}", &text[1..]));
    }
    assert_eq!(lab.find("Lib", 1), "absent");
}

#[test]
fn the_higher_of_the_applications_and_the_frameworks_copy_runs() {
    let mut lab = program();
    lab.library(&format!("{RUNTIME}/Tar.dll"), "8").library("app/Tar.dll", "9");
    list(&lab, &format!("{RUNTIME}/{}", BASE.0), &[versioned("Tar", "8.0.0.0", "8.0.100.0")]);
    let (ours, theirs) = ("found app/Tar.dll", &*format!("found {RUNTIME}/Tar.dll"));
    assert_eq!(lab.find("Tar", 7), theirs, "without a list it has no version");
    for is_given in [false, true] {
        if is_given {
            lab.refer_to(RUNTIME).job.discovery = false;
        }
        for (package, expected) in [
            (portable("Tar"), theirs),
            (versioned("Tar", "7.0.0.0", "9.0.0.0"), theirs),
            (versioned("Tar", "8.0.0.0", "8.0.100.0"), theirs),
            (versioned("Tar", "8.0.0.0", "8.0.101.0"), ours),
            (versioned("Tar", "9.0.0.0", "1.0.0.0"), ours),
        ] {
            list(&lab, "app/App", &[package]);
            assert_eq!(lab.find("Tar", 7), expected);
        }
    }
}

#[test]
fn a_copy_stands_in_if_the_one_that_runs_is_not_at_hand() {
    let lab = program();
    lab.library(&format!("{RUNTIME}/Tar.dll"), "8");
    list(&lab, "app/App", &[versioned("Tar", "9.0.0.0", "9.0.0.0")]);
    assert_eq!(lab.find("Tar", 8), format!("stand-in {RUNTIME}/Tar.dll"));
    lab.library("app/Tar.dll", "9").config("app/App", &[(BASE.0, "9.0.0")]);
    assert_eq!(lab.find("Tar", 8), "found app/Tar.dll");
    lab.config("app/App", &[(BASE.0, "10.0.0")]);
    assert_eq!(lab.find("Tar", 8), "stand-in app/Tar.dll");
}

#[test]
fn a_library_yields_an_older_copy_to_its_framework() {
    let lab = Lab::new();
    lab.library(&format!("{RUNTIME}/Tar.dll"), "8");
    assert_eq!(lab.library("app/Tar.dll", "8").find("Tar", 7), "found app/Tar.dll");
    assert_eq!(lab.library("app/Tar.dll", "7").find("Tar", 7), format!("found {RUNTIME}/Tar.dll"));
}

#[test]
fn windows_desktop_replaces_the_placeholders_of_the_base() {
    for (name, version) in
        [("WindowsBase", "4"), ("System.Drawing", "4"), ("Microsoft.VisualBasic", "10")]
    {
        let lab = Lab::new();
        let base = format!("{RUNTIME}/{name}.dll");
        assert_eq!(lab.library(&base, version).find(name, 4), format!("stand-in {base}"));
        assert_eq!(lab.config("app/App", &[BASE]).find(name, 4), format!("found {base}"));
        assert_eq!(lab.config("app/App", &[DESKTOP]).find(name, 4), format!("stand-in {base}"));
        for (release, verdict) in [("9.0.1", "stand-in"), ("8.0.1", "found")] {
            let desktop = format!("usr/lib/dotnet/shared/{}/{release}/{name}.dll", DESKTOP.0);
            lab.library(&desktop, "10.1").config("app/App", &[DESKTOP]);
            assert_eq!(lab.find(name, 4), format!("{verdict} {desktop}"));
            lab.write("app/App.runtimeconfig.json", "");
            assert_eq!(lab.find(name, 4), format!("{verdict} {desktop}"), "for a library");
        }
    }
}

#[test]
fn a_given_placeholder_stands_in_too_but_not_the_real_assembly() {
    let mut lab = Lab::new();
    lab.refer_to("lib").library("lib/WindowsBase.dll", "4");
    assert_eq!(lab.find("WindowsBase", 4), "stand-in lib/WindowsBase.dll");
    let real = Assembly::new("WindowsBase").version("4").class(class("DependencyObject"));
    assert_eq!(
        lab.write("lib/WindowsBase.dll", real.build()).find("WindowsBase", 4),
        "found lib/WindowsBase.dll"
    );
}

#[test]
fn a_reference_assembly_yields_to_the_one_that_runs() {
    let mut lab = program();
    let reference = |name, version| {
        let mark = "[core]System.Runtime.CompilerServices.ReferenceAssemblyAttribute()";
        Assembly::new(name).version(version).custom(custom(mark, "0100 0000")).build()
    };
    lab.refer_to("ref")
        .set("NUGET_PACKAGES", "n")
        .write("ref/System.dll", reference("System", "4"));
    assert_eq!(lab.find("System", 4), format!("found {RUNTIME}/System.dll"));
    lab.write("ref/Lib.dll", reference("Lib", "1")).library("n/p/0/lib/net8.0/Lib.dll", "1");
    list(&lab, "app/App", &[portable("Lib")]);
    assert_eq!(lab.find("Lib", 1), "found n/p/0/lib/net8.0/Lib.dll");

    lab.write("ref/Lib.dll", reference("Lib", "2"));
    assert_eq!(lab.find("Lib", 1), "found ref/Lib.dll", "the user means a later version");
    lab.config("app/App", &[(BASE.0, "9.0.0")]);
    assert_eq!(lab.find("System", 4), "found ref/System.dll", "the runtime only stands in");
}

#[test]
fn the_runtime_is_what_the_deployment_says() {
    let mut lab = Lab::new();
    lab.job.discovery = false;
    let runtime = || lab.ask(|references| references.runtime()).0;
    let core = |major, minor| Some(Runtime::Core(Version([major, minor, 0, 0])));
    assert_eq!(runtime(), None);
    lab.library("app/System.Private.CoreLib.dll", "9");
    assert_eq!(runtime(), core(9, 0));
    let included = json!([{"name": BASE.0, "version": "3.0.1"}]);
    let config = json!({"runtimeOptions": {"includedFrameworks": included}});
    lab.write("app/App.runtimeconfig.json", config.to_string());
    assert_eq!(runtime(), core(3, 0));
    lab.config("app/App", &[(BASE.0, "10.0.0")]);
    assert_eq!(runtime(), core(10, 0));
}

#[test]
fn an_asset_for_a_distribution_may_win_where_the_host_uses_the_rid_graph() {
    let mut lab = program();
    let configure = |lab: &Lab, version: &str, switch: Value| {
        let options = json!({
            "framework": {"name": BASE.0, "version": version},
            "configProperties": {"System.Runtime.Loader.UseRidGraph": switch},
        });
        lab.write("app/App.runtimeconfig.json", json!({"runtimeOptions": options}).to_string());
    };
    for (os, identifier, with_graph) in [
        (Os::Linux, "debian-x64", "stand-in"),
        (Os::Linux, "ubuntu.22.04", "stand-in"),
        (Os::Windows, "win7-x64", "stand-in"),
        (Os::Mac, "osx.11.0-arm64", "stand-in"),
        (Os::Linux, "win7-x64", "found"),
        (Os::Linux, "debian-arm64", "found"),
        (Os::Linux, "android", "found"),
    ] {
        lab.environment.os = os;
        list(&lab, "app/App", &[specific(&lab, "Lib", &[identifier])]);
        for (version, switch, verdict) in [
            ("6.0.0", Value::Null, with_graph),
            ("8.0.0", json!(true), with_graph),
            ("9.0.0", json!("True"), with_graph),
            ("8.0.0", json!(false), "found"),
        ] {
            configure(&lab, version, switch);
            assert_eq!(lab.find("Lib", 1), format!("{verdict} app/Lib.dll"), "{identifier}");
        }
    }
}

#[test]
fn a_list_may_name_its_target_by_a_string_and_end_in_anything() {
    let lab = program();
    let targets = json!({"a": {}, "b": {"P/1": specific(&lab, "Lib", &["unix"])}});
    let libraries = json!({"P/1": {"type": "package"}});
    let document = json!({"runtimeTarget": "b", "targets": targets, "libraries": libraries});
    for (start, end) in [("", ""), ("", "\n\0junk"), ("/* a */", "} /x \"")] {
        lab.write("app/App.deps.json", format!("{start}{document}{end}"));
        assert_eq!(lab.find("Lib", 1), "found app/runtimes/unix/lib/net8.0/Lib.dll");
    }
}

#[test]
fn beside_a_list_that_cannot_be_read_files_only_stand_in() {
    let mut lab = program();
    lab.library("app/Lib.dll", "1").write("app/Unrelated.deps.json", "{");
    assert_eq!(lab.find("Lib", 1), "found app/Lib.dll");
    assert_eq!(lab.write("app/App.deps.json", "{").find("Lib", 1), "stand-in app/Lib.dll");
    assert_eq!(lab.refer_to("lib").library("lib/Lib.dll", "1").find("Lib", 1), "found lib/Lib.dll");
}

#[test]
fn the_higher_of_two_packages_runs() {
    let lab = program();
    let path = "runtimes/unix/lib/Lib.dll";
    lab.library("app/Lib.dll", "2").library(&format!("app/{path}"), "1");
    for (version, winner) in [("3.0.0.0", path), ("1.0.0.0", "Lib.dll")] {
        let asset = json!({"rid": "unix", "assetType": "runtime", "assemblyVersion": version});
        let other = json!({"runtimeTargets": {path: asset}});
        list(&lab, "app/App", &[versioned("Lib", "2.0.0.0", "2.0.0.0"), other]);
        assert_eq!(lab.find("Lib", 1), format!("found app/{winner}"));
    }
}

#[test]
fn a_system_that_gets_no_asset_is_not_checked_with_that_of_another() {
    let mut lab = program();
    let mut only_windows = specific(&lab, "A", &["win"]);
    only_windows["runtime"] = json!({});
    let mut emptied = specific(&lab, "B", &[]);
    emptied["runtimeTargets"]["runtimes/unix/_._"] = json!({"rid": "unix", "assetType": "runtime"});
    list(&lab, "app/App", &[only_windows, emptied]);
    for is_closed in [false, true] {
        lab.job.closed = is_closed;
        assert_eq!(["A", "B"].map(|name| lab.find(name, 1)), ["unknown"; 2]);
    }
    lab.environment.os = Os::Windows;
    assert_eq!(lab.find("A", 1), "found app/runtimes/win/lib/net8.0/A.dll");
    assert_eq!(lab.find("B", 1), "found app/B.dll");
}
