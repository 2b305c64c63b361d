//! When an assembly is certainly absent.

use clrlint_fixture::mscorlib;

use super::Lab;

const BASE: (&str, &str) = ("Microsoft.NETCore.App", "8.0.0");

fn closed() -> Lab {
    let mut lab = Lab::new();
    lab.job.closed = true;
    lab
}

fn install(lab: &Lab, version: &str) {
    lab.library(&format!("usr/lib/dotnet/shared/{}/{version}/System.dll", BASE.0), "4");
}

#[test]
fn nothing_is_absent_from_an_open_deployment() {
    let lab = Lab::new();
    install(&lab, "8.0.1");
    assert_eq!(lab.config("app/App", &[BASE]).find("Gone", 0), "unknown");
}

#[test]
fn a_part_of_a_framework_is_absent_only_if_that_is_at_hand() {
    let lab = closed();
    lab.config("app/App", &[BASE]);
    let answers = || ["Gone", "Systematic", "System.Gone"].map(|name| lab.find(name, 0));
    assert_eq!(answers(), ["absent", "absent", "unknown"]);
    install(&lab, "9.0.1");
    assert_eq!(answers(), ["absent", "absent", "unknown"]);
    install(&lab, "8.0.1");
    assert_eq!(answers(), ["absent", "absent", "absent"]);
    lab.config("app/App", &[BASE, ("Microsoft.AspNetCore.App", "8.0.0")]);
    assert_eq!(answers(), ["absent", "absent", "unknown"]);
    lab.config("app/App", &[BASE, ("Acme.App", "1.0.0")]);
    assert_eq!(answers(), ["unknown", "unknown", "unknown"]);
}

#[test]
fn a_library_may_need_frameworks_that_it_does_not_name() {
    let lab = closed();
    install(&lab, "8.0.1");
    assert_eq!(lab.find("Microsoft.AspNetCore.Mvc", 0), "unknown");
    assert_eq!(lab.find("PresentationCore", 0), "unknown");
    assert_eq!(lab.find("Gone", 0), "absent");
}

#[test]
fn a_given_core_library_is_the_framework() {
    let mut lab = closed();
    lab.job.discovery = false;
    lab.refer_to("runtime").library("runtime/mscorlib.dll", "4");
    assert_eq!(lab.find("System.Gone", 0), "unknown", "a facade is no framework");
    lab.write("runtime/mscorlib.dll", mscorlib().build());
    assert_eq!(lab.find("System.Gone", 0), "absent");
}

#[test]
fn a_self_contained_application_does_not_use_what_is_installed() {
    let lab = closed();
    install(&lab, "8.0.1");
    lab.write("app/System.Private.CoreLib.dll", mscorlib().name("System.Private.CoreLib").build());
    assert_eq!(lab.find("System", 4), "absent");
}

#[test]
fn an_older_version_is_what_runs_unless_a_framework_may_replace_it() {
    let lab = closed();
    lab.library("app/Lib.dll", "1").library("app/System.Memory.dll", "4");
    assert_eq!(lab.find("Lib", 8), "found app/Lib.dll");
    assert_eq!(lab.find("System.Memory", 8), "stand-in app/System.Memory.dll");
}

#[test]
fn other_inputs_are_the_last_resort() {
    let mut lab = closed();
    lab.job.paths.push(lab.path("plugins"));
    assert_eq!(lab.library("plugins/b/Lib.dll", "2").find("Lib", 2), "found plugins/b/Lib.dll");
    assert_eq!(lab.library("plugins/a/Lib.dll", "2").find("Lib", 2), "stand-in plugins/a/Lib.dll");
    lab.job.closed = false;
    assert_eq!(lab.find("Lib", 2), "unknown");
    lab.job.closed = true;
    assert_eq!(lab.library("app/Lib.dll", "1").find("Lib", 2), "found app/Lib.dll");
}

#[test]
fn the_runtime_of_another_input_only_stands_in() {
    let mut lab = closed();
    lab.job.paths.push(lab.path("trimmed"));
    lab.library("trimmed/System.Linq.dll", "8");
    assert_eq!(lab.find("System.Linq", 8), "stand-in trimmed/System.Linq.dll");
}
