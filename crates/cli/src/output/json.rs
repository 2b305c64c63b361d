//! Writes JSON that is safe to print, without holding the whole document.

use std::io::{self, Write};

use clrlint_deployment::Problem;
use serde::{Serialize, Serializer};

use super::escape;

pub(crate) fn write(out: &mut dyn Write, document: &impl Serialize) -> io::Result<()> {
    let mut out = EscapedLines { out, line: Vec::new() };
    serde_json::to_writer_pretty(&mut out, document)?;
    writeln!(out)
}

/// An array whose elements are made as they are written.
pub(crate) struct Array<F>(pub F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Array<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

/// Writes the `problems` of a document.
pub(crate) fn problems<S: Serializer>(problems: &[Problem], to: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Object<'a> {
        path: Option<String>,
        message: &'a str,
    }
    to.collect_seq(problems.iter().map(|Problem { path, message }| Object {
        path: path.as_ref().map(ToString::to_string),
        message,
    }))
}

/// Hazards occur only inside strings, where JSON reads our escapes as the characters themselves.
struct EscapedLines<'a> {
    out: &'a mut dyn Write,
    line: Vec<u8>,
}

impl Write for EscapedLines<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            self.line.extend(piece);
            if self.line.pop_if(|last| *last == b'\n').is_some() {
                writeln!(self.out, "{}", escape::text(&String::from_utf8_lossy(&self.line)))?;
                self.line.clear();
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaping_changes_no_value() {
        let strings = ["\\##[x] \u{202e}\u{e0041}\x7f", "an error \"X:", "\\ ::a\n::b"];
        let mut out = Vec::new();
        write(&mut out, &Array(|| strings.iter())).unwrap();
        let text = String::from_utf8(out).unwrap();
        assert!(text.lines().all(|line| escape::hazards(line).next().is_none()), "{text}");
        assert_eq!(serde_json::from_str::<Vec<String>>(&text).unwrap(), strings);
    }
}
