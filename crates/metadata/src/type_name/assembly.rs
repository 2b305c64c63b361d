//! The assembly part of a type name: `Name, Version=1.0.0.0, Culture=neutral, ...`.

use std::borrow::Cow;

use super::{Problem, SyntaxError, unescape};
use crate::{Bytes, Cursor, Span, Text, Version};

type Result<T> = std::result::Result<T, SyntaxError>;

/// The display name of an assembly.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct AssemblyName<'a> {
    /// Where the simple name stands.
    pub name_span: Span,
    /// The simple name, without quotes and escapes.
    pub name: Cow<'a, [u8]>,
    /// The version, with 0 for the numbers that are left out.
    pub version: Option<Version>,
    /// Whether a full `PublicKey` is given, not just a token.
    pub has_public_key: bool,
    /// Whether it says `ContentType=WindowsRuntime`.
    pub is_windows_runtime: bool,
}

/// A property that the runtime knows. It ignores all others.
struct Property {
    key: &'static str,
    /// Properties that share this may stand only once between them.
    meaning: &'static str,
    expected: &'static str,
    accepts: fn(&[u8]) -> bool,
}

const PROPERTIES: [Property; 7] = [
    Property {
        key: "Version",
        meaning: "version",
        expected: "a version of two to four 16-bit numbers",
        accepts: |value| parse_version(value).is_some(),
    },
    Property { key: "Culture", meaning: "culture", expected: "a culture", accepts: |_| true },
    Property {
        key: "PublicKeyToken",
        meaning: "public key",
        expected: "16 hexadecimal digits or `null`",
        accepts: |value| is_null(value) || (value.len() == 16 && is_hex(value)),
    },
    Property {
        key: "PublicKey",
        meaning: "public key",
        expected: "pairs of hexadecimal digits or `null`",
        accepts: |value| is_null(value) || is_hex(value),
    },
    Property {
        key: "Retargetable",
        meaning: "retargetable flag",
        expected: "`Yes` or `No`",
        accepts: |value| is_any(value, &["Yes", "No"]),
    },
    Property {
        key: "ContentType",
        meaning: "content type",
        expected: "`WindowsRuntime`",
        accepts: |value| is_any(value, &["WindowsRuntime"]),
    },
    Property {
        key: "ProcessorArchitecture",
        meaning: "architecture",
        expected: "`MSIL`, `x86`, `IA64`, `AMD64` or `ARM`",
        accepts: |value| is_any(value, &["MSIL", "x86", "IA64", "AMD64", "ARM"]),
    },
];

impl<'a> AssemblyName<'a> {
    /// Parses a display name.
    pub fn parse(text: Text<'a>) -> Result<Self> {
        let mut lexer = Lexer(text.bytes().cursor());
        let (name, name_span) = lexer.word()?;
        if name.is_empty() {
            return Err(Problem::Expected("the name of an assembly").at(name_span));
        }
        let mut parsed = Self {
            name_span,
            name,
            version: None,
            has_public_key: false,
            is_windows_runtime: false,
        };
        let mut seen = [false; PROPERTIES.len()];
        while !lexer.is_at_end() {
            lexer.expect(b',', "`,` before a property of the assembly")?;
            let (key, key_span) = lexer.word()?;
            if key.is_empty() {
                return Err(Problem::Expected("a property of the assembly").at(key_span));
            }
            lexer.expect(b'=', "`=` after a property of the assembly")?;
            let (value, value_span) = lexer.word()?;
            if value_span.is_empty() {
                return Err(Problem::Expected("a value after `=`").at(value_span));
            }

            let Some(index) = PROPERTIES.iter().position(|known| is_any(&key, &[known.key])) else {
                continue;
            };
            let property = &PROPERTIES[index];
            if PROPERTIES
                .iter()
                .zip(seen)
                .any(|(other, seen)| seen && other.meaning == property.meaning)
            {
                return Err(Problem::Repeated(property.meaning).at(key_span));
            }
            seen[index] = true;
            if !(property.accepts)(&value) {
                return Err(Problem::Expected(property.expected).at(value_span));
            }
            match property.key {
                "Version" => parsed.version = parse_version(&value),
                "PublicKey" => parsed.has_public_key = !is_null(&value),
                "ContentType" => parsed.is_windows_runtime = true,
                _ => {}
            }
        }
        Ok(parsed)
    }
}

fn is_any(value: &[u8], words: &[&str]) -> bool {
    words.iter().any(|word| value.eq_ignore_ascii_case(word.as_bytes()))
}

fn is_null(value: &[u8]) -> bool {
    is_any(value, &["", "null"])
}

fn is_hex(value: &[u8]) -> bool {
    value.len().is_multiple_of(2) && value.iter().all(u8::is_ascii_hexdigit)
}

fn parse_version(value: &[u8]) -> Option<Version> {
    // 65535 stands for a number that is left out, and the first two cannot be.
    let mut numbers = [u16::MAX; 4];
    for (position, part) in str::from_utf8(value).ok()?.split('.').enumerate() {
        *numbers.get_mut(position)? = part.parse().ok().filter(|_| !part.starts_with('+'))?;
    }
    let is_given = |number| number != u16::MAX;
    (is_given(numbers[0]) && is_given(numbers[1]))
        .then(|| Version(numbers.map(|number| if is_given(number) { number } else { 0 })))
}

struct Lexer<'a>(Cursor<'a>);

impl<'a> Lexer<'a> {
    /// A word, quoted or not, and where it stands. The span is empty only if there is no word.
    fn word(&mut self) -> Result<(Cow<'a, [u8]>, Span)> {
        self.skip_space();
        let start = self.0.offset();
        let quote = [b'"', b'\''].into_iter().find(|&quote| self.0.eat(quote));
        let contents = self.0.rest();
        let is_special = |&byte: &u8| match quote {
            Some(quote) => byte == quote || byte == b'\\',
            None => matches!(byte, b',' | b'=' | b'"' | b'\'' | b'\\'),
        };
        loop {
            let rest = self.0.rest().as_slice();
            _ = self.0.take(rest.iter().position(is_special).unwrap_or(rest.len()), "a word");
            if !self.0.eat(b'\\') {
                break;
            }
            if !b"\\,='\"trn]".iter().any(|&escaped| self.0.eat(escaped)) {
                return Err(self.expected("a character that needs escaping"));
            }
        }
        if quote.is_none() && matches!(self.0.peek(), Some(b'"' | b'\'')) {
            return Err(self.expected("a backslash before this quote"));
        }
        let contents = Bytes::within(contents, self.0.span_from(start)).as_slice();
        let word = match quote {
            Some(quote) if self.0.eat(quote) => contents,
            Some(_) => return Err(self.expected("a closing quote")),
            None => contents.trim_ascii_end(),
        };
        let meaning = |byte| match byte {
            b't' => b'\t',
            b'r' => b'\r',
            b'n' => b'\n',
            byte => byte,
        };
        Ok((unescape(word, meaning), self.0.span_from(start)))
    }

    fn skip_space(&mut self) {
        while let Some(space @ (b' ' | b'\t' | b'\r' | b'\n')) = self.0.peek() {
            self.0.eat(space);
        }
    }

    fn is_at_end(&mut self) -> bool {
        self.skip_space();
        self.0.is_at_end()
    }

    fn expect(&mut self, byte: u8, what: &'static str) -> Result<()> {
        self.skip_space();
        if self.0.eat(byte) { Ok(()) } else { Err(self.expected(what)) }
    }

    fn expected(&self, what: &'static str) -> SyntaxError {
        Problem::Expected(what).at(Span::new(self.0.offset(), self.0.rest().len().min(1)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<AssemblyName<'_>> {
        AssemblyName::parse(Text::new(Bytes::new(text.as_bytes(), 0)))
    }

    #[test]
    fn reads_the_name_and_version() {
        let name =
            parsed(" Shop , version = 1.2.3, Culture=neutral, PublicKeyToken=null, Odd=1").unwrap();
        assert_eq!(&*name.name, b"Shop");
        assert_eq!(name.version, Some(Version([1, 2, 3, 0])));
        assert!(!name.has_public_key);
    }

    #[test]
    fn takes_quotes_and_escapes() {
        assert_eq!(&*parsed(r#""A, B", Culture="""#).unwrap().name, b"A, B");
        assert_eq!(&*parsed(r"A\,B\tC").unwrap().name, b"A,B\tC");
    }

    #[test]
    fn refuses_what_the_runtime_refuses() {
        for text in [
            "",
            "A,",
            "A=1",
            "A, Version",
            "A, Version=1",
            "A, Version=1.2.3.4.5",
            "A, Version=65535.0",
            "A, Version=1.65536",
            "A, Version=1.+2",
            "A, Version=1.0, version=1.0",
            "A, PublicKeyToken=abcd",
            "A, PublicKeyToken=null, PublicKey=00",
            "A, Retargetable=Maybe",
            "'A",
            "A'B",
            r"A\B",
        ] {
            assert!(parsed(text).is_err(), "{text}");
        }
    }
}
