//! The lines of a source file, counted as a compiler counts them.

use std::iter;

use crate::files;

/// What ends a line in C# and Visual Basic, besides CR LF.
const LINE_ENDS: [char; 4] = ['\r', '\u{85}', '\u{2028}', '\u{2029}'];

#[derive(Debug)]
pub(crate) struct Text {
    contents: String,
    line_starts: Vec<usize>,
    /// Whether it has the keyword that lets a type go on in another file.
    pub(super) mentions_partial: bool,
}

impl Text {
    pub(crate) fn decode(file: &[u8]) -> Self {
        // In a code page, each byte that is lost was one character, so columns stay right.
        let text = files::text::read(file).unwrap_or_else(|_| {
            let character = |&byte: &u8| if byte.is_ascii() { byte.into() } else { '\u{fffd}' };
            file.iter().map(character).collect::<String>().replace("\r\n", "\n")
        });
        let text = text.replace(LINE_ENDS, "\n");
        let line_starts = iter::once(0).chain(text.match_indices('\n').map(|(end, _)| end + 1));
        let mut words = text.split(|it: char| !it.is_alphanumeric());
        let mentions_partial = words.any(|word| word.eq_ignore_ascii_case("partial"));
        Self { line_starts: line_starts.collect(), mentions_partial, contents: text }
    }

    /// Line `number`, counted from 1, without its end.
    pub(crate) fn line(&self, number: u32) -> Option<&str> {
        let start = *self.line_starts.get(number.checked_sub(1)? as usize)?;
        let end =
            self.line_starts.get(number as usize).map_or(self.contents.len(), |next| next - 1);
        Some(&self.contents[start..end])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(file: &[u8]) -> Vec<String> {
        let text = Text::decode(file);
        (1..).map_while(|number| text.line(number)).map(str::to_owned).collect()
    }

    #[test]
    fn every_line_end_of_the_language_counts() {
        assert_eq!(lines("\u{feff}a\r\nb\rc\u{2028}d\n".as_bytes()), ["a", "b", "c", "d", ""]);
    }

    #[test]
    fn a_code_page_keeps_its_columns() {
        assert_eq!(lines(b"\xe9\xa0x\r\ny"), ["\u{fffd}\u{fffd}x", "y"]);
    }
}
