//! Packages and installed frameworks.

use clrlint_fixture::{Assembly, ECMA_KEY, Reference, class, custom};
use serde_json::json;

use super::{APP, Lab, Os};

const BASE: &str = "Microsoft.NETCore.App";
const ASPNET: &str = "Microsoft.AspNetCore.App";

/// Installs a version of .NET in `root`, and gives the path of its `System.dll`.
fn install(lab: &Lab, root: &str, version: &str) -> String {
    let path = format!("{root}/shared/{BASE}/{version}/System.dll");
    lab.library(&path, "4");
    path
}

fn declare_target(lab: &Lab, moniker: &str) {
    let constructor = "[core]System.Runtime.Versioning.TargetFrameworkAttribute(string)";
    let attribute = custom(constructor, format!("0100 '{moniker}' 0000").as_str());
    lab.write(APP, Assembly::new("App").custom(attribute).build());
}

#[test]
fn dotnet_is_found_where_each_system_keeps_it() {
    for (os, variable, root) in [
        (Os::Linux, None, "usr/share/dotnet"),
        (Os::Linux, None, "usr/lib/dotnet"),
        (Os::Linux, None, "usr/lib64/dotnet"),
        (Os::Linux, Some("HOME"), "x/.dotnet"),
        (Os::Linux, Some("DOTNET_ROOT"), "x"),
        (Os::Mac, Some("DOTNET_ROOT_ARM64"), "x"),
        (Os::Mac, None, "usr/local/share/dotnet"),
        (Os::Mac, None, "usr/local/share/dotnet/x64"),
        (Os::Windows, Some("PROGRAMFILES"), "x/dotnet"),
        (Os::Windows, Some("ProgramFiles(x86)"), "x/dotnet"),
        (Os::Windows, Some("ProgramW6432"), "x/dotnet/x64"),
        (Os::Windows, Some("LOCALAPPDATA"), "x/Microsoft/dotnet"),
    ] {
        let mut lab = Lab::new();
        lab.environment.os = os;
        variable.map(|variable| lab.set(variable, "x"));
        let path = install(&lab, root, "8.0.4");
        assert_eq!(lab.find("System", 4), format!("found {path}"));
        lab.job.discovery = false;
        assert_eq!(lab.find("System", 4), "unknown");
    }
}

#[test]
fn the_variable_comes_before_the_path_and_that_before_the_registered_folder() {
    let mut lab = Lab::new();
    lab.environment.os = Os::Mac;
    let [usual, registered, on_path, chosen] =
        ["usr/local/share/dotnet", "opt/r", "p", "v"].map(|root| install(&lab, root, "8.0.1"));
    assert_eq!(lab.find("System", 4), format!("found {usual}"));
    lab.write("etc/dotnet/install_location_arm64", "/opt/r\n");
    assert_eq!(lab.find("System", 4), format!("found {registered}"));
    lab.set("PATH", "p").write("p/dotnet", "");
    assert_eq!(lab.find("System", 4), format!("found {on_path}"));
    lab.set("DOTNET_ROOT", "v");
    assert_eq!(lab.find("System", 4), format!("found {chosen}"));
}

#[cfg(unix)]
#[test]
fn a_link_on_the_path_leads_to_the_installation() {
    let mut lab = Lab::new();
    install(&lab, "opt/dotnet", "8.0.1");
    lab.set("PATH", "app").write("opt/dotnet/dotnet", "");
    std::os::unix::fs::symlink("../opt/dotnet/dotnet", lab.path("app/dotnet")).unwrap();
    let (located, _) = lab.ask(|references| references.find("System", None));
    assert!(matches!(located, clrlint_loader::Located::Found(_)), "{located:?}");
}

#[test]
fn only_the_targeted_release_proves_absence() {
    let mut lab = Lab::new();
    lab.set("DOTNET_ROOT", "d").set("NUGET_PACKAGES", "n");
    // Each is better than those before it.
    for version in ["3.1.9", "6.0.1", "10.0.0", "9.0.1", "8.0.0-rc.2"] {
        let path = install(&lab, "d", version);
        assert_eq!(lab.find("System", 4), format!("stand-in {path}"));
    }
    for path in [
        "n/microsoft.netcore.app.ref/8.0.3/ref/net8.0/System.dll",
        "d/packs/Microsoft.NETCore.App.Ref/8.0.2/ref/net8.0/System.dll",
        "usr/lib/dotnet/shared/Microsoft.NETCore.App/8.0.30/System.dll",
        "d/shared/Microsoft.NETCore.App/8.0.9/System.dll",
        "d/shared/Microsoft.NETCore.App/8.0.10/System.dll",
    ] {
        assert_eq!(lab.library(path, "4").find("System", 4), format!("found {path}"));
    }
    lab.write("d/shared/Microsoft.NETCore.App/8.0.11/.version", "");
    assert!(lab.find("System", 4).ends_with("8.0.10/System.dll"));
}

#[test]
fn the_runtime_configuration_outranks_the_attribute_and_that_the_core_library() {
    let lab = Lab::new();
    let [six, eight, nine] =
        ["6.0.1", "8.0.1", "9.0.1"].map(|it| install(&lab, "usr/lib/dotnet", it));
    assert_eq!(lab.find("System", 4), format!("found {eight}"));
    declare_target(&lab, ".NETCoreApp,Version=v6.0");
    assert_eq!(lab.find("System", 4), format!("found {six}"));
    lab.config("app/App", &[(BASE, "9.0.0")]);
    assert_eq!(lab.find("System", 4), format!("found {nine}"));
    lab.write("app/App.runtimeconfig.json", "{");
    assert_eq!(lab.find("System", 4), format!("found {six}"));
}

#[test]
fn a_library_runs_on_the_framework_of_the_application_beside_it() {
    let lab = Lab::new();
    let [six, nine] = ["6.0.1", "9.0.1"].map(|it| install(&lab, "usr/lib/dotnet", it));
    lab.app_for("netstandard", "2.0");
    assert_eq!(lab.find("System", 4), format!("stand-in {nine}"));
    lab.config("app/Host", &[(BASE, "6.0.0")]);
    assert_eq!(lab.find("System", 4), format!("found {six}"));

    for (core, version) in [("mscorlib", "4.0"), ("System.Runtime", "8.0")] {
        assert_eq!(lab.app_for(core, version).find("System", 4), format!("stand-in {nine}"));
    }
    lab.app_for("netstandard", "2.0").config("app/Other", &[(BASE, "9.0.0")]);
    assert_eq!(lab.find("System", 4), format!("stand-in {nine}"));
}

#[test]
fn a_further_framework_is_certain_only_if_it_is_named() {
    let lab = Lab::new();
    install(&lab, "usr/lib/dotnet", "8.0.1");
    let path = format!("usr/lib/dotnet/shared/{ASPNET}/8.0.1/Web.dll");
    assert_eq!(lab.library(&path, "8").find("Web", 8), format!("stand-in {path}"));
    assert_eq!(lab.config("app/App", &[(BASE, "8.0.0")]).find("Web", 8), "unknown");
    assert_eq!(lab.config("app/App", &[(ASPNET, "8.0.0")]).find("Web", 8), format!("found {path}"));
}

#[test]
fn mono_stands_in_for_the_framework() {
    for (os, home) in [
        (Os::Linux, "usr/lib/mono"),
        (Os::Mac, "Library/Frameworks/Mono.framework/Versions/Current/lib/mono"),
        (Os::Windows, "programs/Mono/lib/mono"),
    ] {
        let mut lab = Lab::new();
        lab.environment.os = os;
        lab.set("ProgramFiles", "programs").set("DOTNET_ROOT", "d").app_for("mscorlib", "4.0");
        install(&lab, "d", "8.0.1");
        for (name, folder) in [("System", "4.5"), ("Face", "4.5/Facades"), ("G", "gac/G/4.0__1")] {
            let path = format!("{home}/{folder}/{name}.dll");
            assert_eq!(lab.library(&path, "4").find(name, 4), format!("stand-in {path}"));
        }
    }
}

#[test]
fn the_framework_is_found_in_windows_and_in_targeting_packs() {
    let mut lab = Lab::new();
    lab.environment.os = Os::Windows;
    lab.set("windir", "w").set("ProgramFiles(x86)", "p").set("USERPROFILE", "u");
    declare_target(&lab, ".NETFramework,Version=v4.7.2");
    let package = "u/.nuget/packages/microsoft.netframework.referenceassemblies.net472/1.0.3";
    for path in [
        &format!("{package}/build/.NETFramework/v4.7.2/mscorlib.dll"),
        "p/Reference Assemblies/Microsoft/Framework/.NETFramework/v4.7.2/mscorlib.dll",
        "w/Microsoft.NET/Framework64/v4.0.30319/mscorlib.dll",
    ] {
        assert_eq!(lab.library(path, "4").find("mscorlib", 4), format!("found {path}"));
    }
    let wpf = "w/Microsoft.NET/Framework64/v4.0.30319/WPF/WindowsBase.dll";
    lab.write(wpf, Assembly::new("WindowsBase").version("4").class(class("C")).build());
    assert_eq!(lab.find("WindowsBase", 4), format!("found {wpf}"));
    let cached = "w/Microsoft.NET/assembly/GAC_MSIL/G/v4.0_4.0.0.0__1/G.dll";
    assert_eq!(lab.library(cached, "4").find("G", 4), format!("stand-in {cached}"));

    lab.app_for("mscorlib", "2.0");
    assert!(lab.find("mscorlib", 2).starts_with("stand-in w/Microsoft.NET/Framework64/v4.0"));
    let old = "w/Microsoft.NET/Framework/v2.0.50727/mscorlib.dll";
    assert_eq!(lab.library(old, "2").find("mscorlib", 2), format!("found {old}"));
}

#[test]
fn a_signed_copy_of_a_part_of_the_classic_framework_stands_in() {
    let lab = Lab::new();
    lab.app_for("mscorlib", "4.0");
    let classic = |name| {
        Assembly::new(name).version("4.3").core_library(Reference::new("mscorlib").version("4.0"))
    };
    for name in ["Http", "Json"] {
        lab.write(&format!("app/{name}.dll"), classic(name).public_key(ECMA_KEY).build());
    }
    lab.write("usr/lib/mono/4.5/Http.dll", classic("Http").build());
    assert_eq!(lab.find("Http", 4), "stand-in app/Http.dll");
    assert_eq!(lab.find("Json", 4), "found app/Json.dll");
    assert_eq!(lab.app_for("mscorlib", "0.0").find("Http", 4), "stand-in app/Http.dll");
    assert_eq!(lab.library("app/Http.dll", "4").find("Http", 4), "found app/Http.dll");
}

/// Writes a deps.json with one package.
fn depend(lab: &Lab, stem: &str, package: &str, section: &str, asset: &str) {
    let dependencies = json!({
        "runtimeTarget": {"name": "b"},
        "targets": {"a": {}, "b": {"P/1": {section: {asset: {"assetType": "runtime"}}}}},
        "libraries": {"P/1": {"type": "package", "path": package}},
    });
    lab.write(&format!("app/{stem}.deps.json"), format!("\u{feff}{dependencies}"));
}

#[test]
fn packages_are_found_through_the_dependency_file() {
    let mut lab = Lab::new();
    lab.set("NUGET_PACKAGES", "n");
    for version in ["1", "2", "3"] {
        lab.library(&format!("n/p/{version}/lib/net8.0/Lib.dll"), version);
    }
    assert_eq!(lab.find("Lib", 1), "unknown");
    for (stem, version, expected) in [
        ("Host", 2, "found n/p/2/lib/net8.0/Lib.dll"),
        ("Tests", 1, "stand-in n/p/2/lib/net8.0/Lib.dll"),
        ("App", 3, "found n/p/3/lib/net8.0/Lib.dll"),
    ] {
        depend(&lab, stem, &format!("p/{version}"), "runtime", "lib/net8.0/Lib.dll");
        assert_eq!(lab.find("Lib", 1), expected);
    }
}

#[test]
fn json_cannot_lead_outside_the_search_folders() {
    let mut lab = Lab::new();
    lab.set("NUGET_PACKAGES", "n").set("DOTNET_ROOT", "d");
    lab.library("out/8.0.0/Lib.dll", "1").write("n/p/x", "").write("d/shared/x", "");
    for (package, section, asset) in [
        ("../out", "runtime", "8.0.0/Lib.dll"),
        ("p", "runtime", "../../out/8.0.0/Lib.dll"),
        ("p", "runtimeTargets", "../out/8.0.0/Lib.dll"),
        ("p", "runtime", lab.path("out/8.0.0/Lib.dll").to_str().unwrap()),
    ] {
        depend(&lab, "App", package, section, asset);
        assert_eq!(lab.find("Lib", 1), "unknown", "{package} {asset}");
    }
    assert_eq!(lab.config("app/App", &[("../../out", "8.0.0")]).find("Lib", 1), "unknown");
}
