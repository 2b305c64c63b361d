//! Arguments that come from files: `@response` files, and the list behind `--files-from`.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use clrlint_deployment::Problem;

use crate::files::paths;
use crate::files::text;

/// Replaces each `@FILE` by the arguments in it, except after `--`.
pub(crate) fn expand(
    mut arguments: impl Iterator<Item = OsString>,
) -> Result<Vec<OsString>, Problem> {
    let mut expanded = Vec::from_iter(arguments.next());
    while let Some(argument) = arguments.next() {
        if argument == "--" {
            expanded.extend([argument].into_iter().chain(arguments));
            break;
        }
        match argument.to_str().and_then(|text| text.strip_prefix('@')) {
            None | Some("") => expanded.push(argument),
            Some(path) => {
                let text = text::read_file(&paths::native(path.into()), "response file")?;
                expanded.extend(response(&text).into_iter().map(OsString::from));
            }
        }
    }
    Ok(expanded)
}

/// ILVerify's form: an argument on each line, `#` before a comment line, and optional quotes around
/// a value. An option may also share its line with its value, after `=`, `:` or a space.
fn response(text: &str) -> Vec<String> {
    let mut arguments = Vec::new();
    for mut line in text.lines().map(str::trim).filter(|line| !line.starts_with('#')) {
        while !line.is_empty() {
            match option(line) {
                Some((name, rest)) if rest.starts_with([':', '=']) => {
                    arguments.push(format!("{name}={}", unquoted(&rest[1..])));
                    break;
                }
                Some((name, rest)) => {
                    arguments.push(name.to_owned());
                    line = rest.trim_start();
                }
                None => {
                    arguments.push(unquoted(line));
                    break;
                }
            }
        }
    }
    arguments
}

/// The option that `line` starts with and what follows it, unless its value is attached: `-rC:\x`.
fn option(line: &str) -> Option<(&str, &str)> {
    let (name, rest) = line.split_at(line.find([':', '=', ' ', '\t'])?);
    (name.starts_with("--") || (name.starts_with('-') && name.len() == 2)).then_some((name, rest))
}

/// Drops a closing quote and the first opening one.
fn unquoted(text: &str) -> String {
    let parts = text.strip_suffix('"').and_then(|text| text.split_once('"'));
    parts.map_or_else(|| text.to_owned(), |(before, quoted)| format!("{before}{quoted}"))
}

/// The paths in a list, one on each line or each ended by NUL. `-` is the standard input.
pub(super) fn paths_from(list: &Path) -> Result<Vec<PathBuf>, Problem> {
    let text = if list == Path::new("-") {
        text::read(io::stdin().lock())
            .map_err(|error| Problem::new(format!("cannot read the standard input: {error}")))?
    } else {
        text::read_file(list, "list of files")?
    };
    let lines: Vec<_> = if text.contains('\0') {
        text.split('\0').map(str::to_owned).collect()
    } else {
        text.lines().map(|line| unquoted(line.trim())).collect()
    };
    let named = lines.into_iter().filter(|line| !line.is_empty());
    Ok(named.map(|line| paths::native(line.into())).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_an_argument_or_an_option_with_its_value() {
        for (line, arguments) in [
            ("  # a comment", &[][..]),
            ("  a b/#1.dll ", &["a b/#1.dll"]),
            (r#""/a b/App.exe""#, &["/a b/App.exe"]),
            (r#"--reference="/a b/x.dll""#, &["--reference=/a b/x.dll"]),
            (r#"-r:"C:\a b\""#, &[r"-r=C:\a b\"]),
            (r#"-r"C:\a b""#, &[r"-rC:\a b"]),
            (r#"--strict -r  "a b""#, &["--strict", "-r", "a b"]),
            ("--report json=a b.json", &["--report", "json=a b.json"]),
            (r#"--report=json="a b.json""#, &["--report=json=a b.json"]),
            ("@nested", &["@nested"]),
        ] {
            assert_eq!(response(line), arguments);
        }
    }
}
