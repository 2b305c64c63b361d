//! Reads the text files that users write, however their editor or shell saved them.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clrlint_deployment::Problem;

/// Several times a baseline of 250,000 findings.
const MAX_MEBIBYTES: u64 = 256;

/// The text of the file at `path`, which is the user's `what`.
pub(crate) fn read_file(path: &Path, what: &str) -> Result<String, Problem> {
    File::open(path)
        .and_then(read)
        .map_err(|error| Problem::at(path, format_args!("cannot read this {what}: {error}")))
}

/// All of `source`, without a byte-order mark and with `\n` for each line end.
pub(crate) fn read(source: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    if source.take((MAX_MEBIBYTES << 20) + 1).read_to_end(&mut bytes)? as u64 > MAX_MEBIBYTES << 20
    {
        return Err(io::Error::other(format!("it is larger than {MAX_MEBIBYTES} MiB")));
    }
    let text = decode(&bytes).map_err(io::Error::other)?;
    Ok(unify_line_ends(text.trim_start_matches('\u{feff}')))
}

fn unify_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line} is not valid {encoding}; save the file as UTF-8")]
struct Undecodable {
    line: usize,
    encoding: &'static str,
}

impl Undecodable {
    fn after(valid: &str, encoding: &'static str) -> Self {
        Self { line: unify_line_ends(valid).split('\n').count(), encoding }
    }
}

/// A code page is refused, since nothing says which one it is. UTF-16 without a mark is known by
/// its zeros: each of our formats starts with ASCII.
fn decode(bytes: &[u8]) -> Result<String, Undecodable> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            Err(Undecodable::after("", "UTF-8 or UTF-16"))
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        _ => str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
            Undecodable::after(&String::from_utf8_lossy(&bytes[..error.valid_up_to()]), "UTF-8")
        }),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Undecodable> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| Undecodable::after(&text, "UTF-16"))?);
    }
    if odd.is_empty() { Ok(text) } else { Err(Undecodable::after(&text, "UTF-16")) }
}

/// A place in a text file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Position {
    pub line: usize,
    pub column: usize,
}

impl Position {
    pub(crate) fn of(text: &str, offset: usize) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
        Self { line: before.matches('\n').count() + 1, column }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// A text file, and a place in it.
#[derive(Debug, Clone)]
pub(crate) struct Origin {
    pub path: PathBuf,
    pub position: Position,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.path.display(), self.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}a = 'é𝄞'\r\nb\rc\n");
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [little, big, text.into_bytes()] {
                assert_eq!(read(&*bytes).unwrap(), "a = 'é𝄞'\nb\nc\n");
            }
        }
    }

    #[test]
    fn names_the_line_that_cannot_be_decoded() {
        let error = |line, encoding| Err(Undecodable { line, encoding });
        assert_eq!(decode(b"a\r\ncaf\xe9"), error(2, "UTF-8"));
        assert_eq!(decode(b"\xff\xfe\n\0\0\xd8a\0"), error(2, "UTF-16"));
        assert_eq!(decode(b"\xff\xfea\0b"), error(1, "UTF-16"));
        assert_eq!(decode(b"\xff\xfe\0\0a\0\0\0"), error(1, "UTF-8 or UTF-16"));
    }

    #[test]
    fn columns_count_characters() {
        assert_eq!(Position::of("a\né = 1", 5).to_string(), "2:3");
    }
}
