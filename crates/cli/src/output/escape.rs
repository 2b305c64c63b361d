//! Keeps text from files, and the names of files, from acting on whatever reads our output.
//!
//! A terminal obeys control characters, and a build log obeys certain lines. The character that
//! would start either is written as `\uXXXX`. That is also how JSON and C# write it, so a line of
//! JSON keeps its meaning. Backslashes stay as they are, so escaping twice changes nothing.

use std::borrow::Cow;
use std::fmt::{Display, Write};

/// `text`, fit to be a line of its own or to follow a space.
///
/// Put a line together first and escape it last: harmless parts can add up to a command.
pub(crate) fn text(text: &str) -> Cow<'_, str> {
    let mut escaped = String::new();
    let mut copied = 0;
    for (position, character) in hazards(text) {
        escaped.push_str(&text[copied..position]);
        for unit in character.encode_utf16(&mut [0; 2]) {
            _ = write!(escaped, "\\u{unit:04x}");
        }
        copied = position + character.len_utf8();
    }
    if copied == 0 { Cow::Borrowed(text) } else { Cow::Owned(escaped + &text[copied..]) }
}

/// As [`text`], for anything that can be displayed.
pub(crate) fn display(value: impl Display) -> String {
    text(&value.to_string()).into_owned()
}

/// The characters of `text` that must not be printed as they are, and their positions.
pub(crate) fn hazards(text: &str) -> impl Iterator<Item = (usize, char)> {
    text.char_indices().filter(|&(position, character)| {
        let (before, rest) = text.split_at(position);
        let follows = |marks: &[char]| before.is_empty() || before.ends_with(marks);
        match character {
            ':' => follows(&[' ']) && rest.starts_with("::"),
            '#' => is_log_command(rest),
            'e' | 'E' | 'w' | 'W' => follows(&[' ', ':']) && is_msbuild_category(rest),
            ' '..='~' => false,
            _ => is_invisible(character),
        }
    })
}

/// `##[`, `##vso[` and `##teamcity[` count anywhere in a line.
fn is_log_command(text: &str) -> bool {
    text.strip_prefix("##").is_some_and(|rest| {
        rest.trim_start_matches(|it: char| it.is_ascii_alphabetic()).starts_with('[')
    })
}

/// `error:` or `warning CODE:`, which is all that MSBuild needs to count a line as one.
fn is_msbuild_category(text: &str) -> bool {
    let rest = ["error", "warning"].into_iter().find_map(|word| {
        let (start, rest) = text.split_at_checked(word.len())?;
        start.eq_ignore_ascii_case(word).then_some(rest)
    });
    rest.is_some_and(|rest| match rest.strip_prefix(' ') {
        Some(code) => {
            // Other blanks are about to become escapes, and so part of a code.
            let code = code.trim_start_matches(' ');
            let after_code = code.trim_start_matches(|it| it != ':' && it != ' ');
            after_code.trim_start_matches(' ').starts_with(':')
        }
        None => rest.starts_with(':'),
    })
}

/// Controls, blanks other than the space, characters that reorder or hide text, and the two that
/// XML cannot carry.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || character.is_whitespace()
        || matches!(character,
            '\u{ad}' | '\u{61c}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}' | '\u{feff}' | '\u{fff9}'..='\u{fffb}' | '\u{fffe}' | '\u{ffff}'
            | '\u{e0000}'..='\u{e007f}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaves_ordinary_text_alone() {
        for plain in [
            r"C:\bin\Café.dll",
            "[Retry] on Shop.Error::Submit(string) has 1 error and no #Blob heap",
            "parameter error of Shop.Orders::Log(string)",
            "error CLR0104 bad-prolog: 日本語",
        ] {
            assert!(matches!(text(plain), Cow::Borrowed(_)), "{plain}");
        }
    }

    #[test]
    fn defuses_each_kind_of_hazard_once() {
        for (hostile, escaped) in [
            ("a\x1b[2J\r\n\0", r"a\u001b[2J\u000d\u000a\u0000"),
            ("\u{9b}\u{85}\u{2028}\u{202e}\u{2066}", r"\u009b\u0085\u2028\u202e\u2066"),
            ("\u{e0041}", r"\udb40\udc41"),
            ("  ::add-mask::x", r"  \u003a:add-mask::x"),
            ("a###[group] ##vso[task.x]", r"a#\u0023#[group] \u0023#vso[task.x]"),
            ("a.cs(1,1): Error  CS1 : x", r"a.cs(1,1): \u0045rror  CS1 : x"),
            ("warning:error:", r"\u0077arning:\u0065rror:"),
        ] {
            assert_eq!(text(hostile), escaped);
            assert_eq!(text(escaped), escaped);
        }
    }

    #[test]
    fn an_escape_does_not_complete_a_category() {
        for hostile in ["error a\tb:", "error \t :", "error ::b", "error a ::b", "error \t b:"] {
            let escaped = text(hostile);
            assert_eq!(hazards(&escaped).next(), None, "{escaped}");
        }
    }
}
