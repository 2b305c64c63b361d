//! Breaks untrusted text into lines.

use std::io::{self, Write};
use std::mem;

use anstyle::Style;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::output::console::Look;
use crate::output::escape;

/// Writes `text` after `lead`, with its further lines indented as far.
pub(crate) fn write_paragraph(
    out: &mut dyn Write,
    look: Look,
    (lead_style, lead): (Style, &str),
    style: Style,
    text: &str,
) -> io::Result<()> {
    let mut indent = look.paint(lead_style, lead);
    for line in wrap(text, look.width.saturating_sub(lead.width())) {
        writeln!(out, "{indent}{}", look.paint(style, line))?;
        indent = " ".repeat(lead.width());
    }
    Ok(())
}

/// The escaped lines of `text`. A name stays whole, so that it can be copied and searched for,
/// unless it is longer than a line.
pub(super) fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = Lines { width, done: Vec::new(), current: String::new(), used: 0 };
    for phrase in phrases(&escape::text(text)) {
        if !lines.try_push(phrase) {
            phrase.split_inclusive(' ').for_each(|word| lines.push_word(word));
        }
    }
    lines.finish_line();
    lines.done
}

/// Splits after each space that is not between backticks. A backtick inside a name belongs to a
/// generic type, and opens nothing.
fn phrases(text: &str) -> impl Iterator<Item = &str> {
    let (mut is_quoted, mut previous) = (false, ' ');
    text.split_inclusive(move |character| {
        if character == '`' {
            is_quoted = !is_quoted && previous == ' ';
        }
        previous = character;
        character == ' ' && !is_quoted
    })
}

/// Splits a long name after its punctuation.
fn parts(word: &str) -> impl Iterator<Item = &str> {
    word.split_inclusive("::").flat_map(|it| it.split_inclusive(['.', '+', '/', '<', '(', ',']))
}

struct Lines {
    width: usize,
    done: Vec<String>,
    current: String,
    used: usize,
}

impl Lines {
    /// Adds `piece` to this line or the next, unless it fits on neither.
    fn try_push(&mut self, piece: &str) -> bool {
        let needed = piece.trim_end().width();
        if needed > self.width {
            return false;
        }
        self.make_room(needed);
        self.current.push_str(piece);
        self.used += piece.width();
        true
    }

    fn push_word(&mut self, word: &str) {
        if !self.try_push(word) {
            parts(word).for_each(|part| self.push_part(part));
        }
    }

    fn push_part(&mut self, part: &str) {
        if !self.try_push(part) {
            for character in part.chars() {
                let needed = character.width().unwrap_or(0);
                self.make_room(if character == ' ' { 0 } else { needed });
                self.current.push(character);
                self.used += needed;
            }
        }
    }

    fn make_room(&mut self, needed: usize) {
        if needed > 0 && self.used > 0 && self.used + needed > self.width {
            self.finish_line();
        }
    }

    fn finish_line(&mut self) {
        // What was harmless inside a word may not be at the start of a line.
        self.done.push(escape::text(mem::take(&mut self.current).trim_end()).into_owned());
        self.used = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn breaks_a_name_only_if_it_must() {
        assert_eq!(wrap("on Shop.Orders now", 11), ["on", "Shop.Orders", "now"]);
        assert_eq!(wrap("on Shop.Orders::Submit()", 11), ["on Shop.", "Orders::", "Submit()"]);
        assert_eq!(wrap("abcdefgh i", 4), ["abcd", "efgh", "i"]);
        assert_eq!(wrap("日本語", 4), ["日本", "語"]);
        assert_eq!(wrap("", 4), [""]);
    }

    #[test]
    fn keeps_a_quotation_together() {
        assert_eq!(wrap("write `01 00` now", 11), ["write", "`01 00` now"]);
        assert_eq!(wrap("on List`1 of Set`1", 12), ["on List`1 of", "Set`1"]);
    }

    #[test]
    fn a_break_starts_no_command() {
        assert_eq!(wrap("Shop.Error::Log", 8), ["Shop.", r"\u0045rror::", "Log"]);
        assert_eq!(wrap("abcd::e", 4), ["abcd", r"\u003a:e"]);
    }
}
