//! Where this machine keeps .NET, .NET Framework, Mono and NuGet packages.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::files::File;
use crate::path::{native, openable};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Os {
    Linux,
    Mac,
    Windows,
}

/// All that discovery knows of a machine before it looks at the disk.
#[derive(Debug)]
pub(crate) struct Environment {
    pub os: Os,
    /// What `/` stands for in the usual folders of Linux and macOS.
    pub root: PathBuf,
    pub variables: Vec<(OsString, OsString)>,
}

impl Environment {
    pub(crate) fn current() -> Self {
        let os = match env::consts::OS {
            "windows" => Os::Windows,
            "macos" => Os::Mac,
            _ => Os::Linux,
        };
        Self { os, root: "/".into(), variables: env::vars_os().collect() }
    }

    fn variable(&self, name: &str) -> Option<PathBuf> {
        let is_named = |key: &OsString| {
            if self.os == Os::Windows { key.eq_ignore_ascii_case(name) } else { key == name }
        };
        let (_, value) = self.variables.iter().find(|(key, _)| is_named(key))?;
        (!value.is_empty()).then(|| value.into())
    }

    fn home(&self) -> Option<PathBuf> {
        self.variable(if self.os == Os::Windows { "USERPROFILE" } else { "HOME" })
    }

    /// The folder that really holds `program`, which is usually a link on the `PATH`.
    fn folder_of(&self, program: &str) -> Option<PathBuf> {
        let suffix = if self.os == Os::Windows { ".exe" } else { "" };
        let program = env::split_paths(&self.variable("PATH")?)
            .map(|folder| folder.join(format!("{program}{suffix}")))
            .find(|path| path.is_file())?;
        let real = if program.is_symlink() { fs::canonicalize(program).ok()? } else { program };
        real.parent().map(|folder| openable(folder).to_owned())
    }

    /// Where an installer for Linux or macOS has recorded that it put .NET.
    fn registered(&self) -> Vec<PathBuf> {
        let read = |suffix| {
            let path = self.root.join(format!("etc/dotnet/install_location{suffix}"));
            let text = String::from_utf8(File::on_disk(path, false).read_text().ok()?).ok()?;
            Some(self.root.join(Path::new(text.lines().next()?.trim()).strip_prefix("/").ok()?))
        };
        ["", "_x64", "_arm64"].into_iter().filter_map(read).collect()
    }

    fn below_root(&self, folders: &[&str]) -> Vec<PathBuf> {
        folders.iter().map(|folder| self.root.join(folder)).collect()
    }

    fn below_program_files(&self, folder: &str) -> Vec<PathBuf> {
        // A 32-bit parent, as MSBuild may be, has the folder for 64 bits only in the first.
        let names = ["ProgramW6432", "ProgramFiles", "ProgramFiles(x86)"];
        let mut programs: Vec<_> = names.iter().filter_map(|name| self.variable(name)).collect();
        programs.dedup();
        programs.into_iter().map(|programs| programs.join(native(folder))).collect()
    }
}

/// The folders to look in, best first. They need not exist.
#[derive(Debug, Default)]
pub(super) struct Machine {
    /// Installations of .NET, with `shared` and `packs`.
    pub(super) dotnet: Vec<PathBuf>,
    /// NuGet's global packages folder.
    pub(super) packages: Option<PathBuf>,
    /// `%WINDIR%`, where .NET Framework is.
    pub(super) windows: Option<PathBuf>,
    /// Folders with the targeting packs of .NET Framework, such as `v4.8`.
    pub(super) targeting_packs: Vec<PathBuf>,
    /// The `lib/mono` of installations of Mono.
    pub(super) mono: Vec<PathBuf>,
}

impl Machine {
    pub(super) fn new(environment: &Environment) -> Self {
        let is_windows = environment.os == Os::Windows;
        let in_home = |folder| environment.home().map(|home| home.join(folder));
        let mut machine = Self {
            dotnet: dotnet_folders(environment),
            packages: environment
                .variable("NUGET_PACKAGES")
                .or_else(|| Some(in_home(".nuget")?.join("packages"))),
            mono: mono_folders(environment),
            ..Self::default()
        };
        if is_windows {
            machine.windows =
                environment.variable("WINDIR").or_else(|| environment.variable("SystemRoot"));
            machine.targeting_packs = environment
                .below_program_files("Reference Assemblies/Microsoft/Framework/.NETFramework");
        }
        machine
    }
}

/// Installations for any processor will do, since only metadata is read.
fn dotnet_folders(environment: &Environment) -> Vec<PathBuf> {
    const VARIABLES: [&str; 5] = [
        "DOTNET_ROOT",
        "DOTNET_ROOT_X64",
        "DOTNET_ROOT_ARM64",
        "DOTNET_ROOT_X86",
        "DOTNET_ROOT(x86)",
    ];
    let mut folders: Vec<_> = VARIABLES.iter().filter_map(|it| environment.variable(it)).collect();
    folders.extend(environment.folder_of("dotnet"));
    if environment.os == Os::Windows {
        folders.extend(environment.below_program_files("dotnet"));
        // On Arm64, that is where the installer for x64 puts it.
        folders.extend(environment.below_program_files("dotnet/x64"));
        let user = environment.variable("LOCALAPPDATA");
        folders.extend(user.map(|user| user.join("Microsoft").join("dotnet")));
    } else {
        folders.extend(environment.registered());
        folders.extend(environment.below_root(if environment.os == Os::Mac {
            &[
                "usr/local/share/dotnet",
                "usr/local/share/dotnet/x64",
                "opt/homebrew/opt/dotnet/libexec",
            ]
        } else {
            &["usr/share/dotnet", "usr/lib/dotnet", "usr/lib64/dotnet"]
        }));
    }
    folders.extend(environment.home().map(|home| home.join(".dotnet")));
    folders
}

fn mono_folders(environment: &Environment) -> Vec<PathBuf> {
    let on_path = environment.folder_of("mono").and_then(|bin| Some(bin.parent()?.to_owned()));
    let usual = match environment.os {
        Os::Linux => environment.below_root(&["usr", "usr/local"]),
        Os::Mac => environment.below_root(&["Library/Frameworks/Mono.framework/Versions/Current"]),
        Os::Windows => environment.below_program_files("Mono"),
    };
    on_path.into_iter().chain(usual).map(|prefix| prefix.join("lib").join("mono")).collect()
}
