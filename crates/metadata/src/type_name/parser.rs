use super::{AssemblyName, Problem, Segment, Suffix, SyntaxError, TypeName};
use crate::{Bytes, Cursor, Limit, Span, Text};

type Result<T> = std::result::Result<T, SyntaxError>;

const fn is_reserved(byte: u8) -> bool {
    matches!(byte, b',' | b'+' | b'&' | b'*' | b'[' | b']' | b'\\')
}

pub(super) fn parse(text: Text<'_>) -> Result<TypeName<'_>> {
    let len = memchr::memchr(0, text.as_slice()).unwrap_or(text.as_slice().len());
    let bytes = text.bytes().within(Span::new(text.span().start, len));
    let mut parser = Parser { cursor: bytes.cursor(), types_read: 0 };
    let name = parser.qualified(0)?;
    match parser.peek() {
        None => Ok(name),
        Some(_) => Err(parser.expected("the end of the name")),
    }
}

#[derive(Clone)]
struct Parser<'a> {
    cursor: Cursor<'a>,
    types_read: usize,
}

impl<'a> Parser<'a> {
    fn qualified(&mut self, depth: usize) -> Result<TypeName<'a>> {
        let mut name = self.unqualified(depth)?;
        if self.eat(b',') {
            let text = self.until(|byte| byte == b']');
            name.assembly = Some(AssemblyName::parse(Text::new(text))?);
            name.span.end = text.span().end;
        }
        Ok(name)
    }

    fn unqualified(&mut self, depth: usize) -> Result<TypeName<'a>> {
        let mut path = vec![self.segment(depth)?];
        while self.eat(b'+') {
            path.push(self.segment(depth + path.len())?);
        }
        let mut arguments = Vec::new();
        if self.at_arguments() && self.eat(b'[') {
            loop {
                arguments.push(self.argument(depth + 1)?);
                if !self.eat(b',') {
                    break;
                }
            }
            self.close("`,` or `]` after a type argument")?;
        }
        let mut suffixes = Vec::new();
        while let Some(suffix) = self.suffix()? {
            suffixes.push(suffix);
            self.count_type(depth + suffixes.len())?;
        }
        let span = self.cursor.span_from(path[0].text.span().start);
        Ok(TypeName { span, path, arguments, suffixes, assembly: None })
    }

    fn at_arguments(&self) -> bool {
        let mut ahead = self.clone();
        ahead.eat(b'[') && !matches!(ahead.peek(), None | Some(b']' | b'*' | b','))
    }

    fn argument(&mut self, depth: usize) -> Result<TypeName<'a>> {
        if !self.eat(b'[') {
            return self.unqualified(depth);
        }
        let argument = self.qualified(depth)?;
        self.close("`]` after a type argument")?;
        Ok(argument)
    }

    fn suffix(&mut self) -> Result<Option<Suffix>> {
        if self.eat(b'*') {
            return Ok(Some(Suffix::Pointer));
        }
        if self.eat(b'&') {
            return Ok(Some(Suffix::ByRef));
        }
        if !self.eat(b'[') {
            return Ok(None);
        }
        let suffix = if self.eat(b'*') {
            Suffix::Array(1)
        } else {
            let mut rank = 1u32;
            while self.eat(b',') {
                rank = rank.saturating_add(1);
            }
            if rank == 1 { Suffix::Vector } else { Suffix::Array(rank) }
        };
        self.close("`]` to close the array")?;
        Ok(Some(suffix))
    }

    fn segment(&mut self, depth: usize) -> Result<Segment<'a>> {
        self.count_type(depth)?;
        self.peek();
        let text = self.until(is_reserved);
        if text.is_empty() {
            return Err(self.expected("the name of a type"));
        }
        let mut needless_escape = None;
        let first = memchr::memchr(b'\\', text.as_slice()).unwrap_or(text.len());
        let mut bytes = text.as_slice()[first..].iter().zip(text.span().start + first..);
        while let Some((_, offset)) = bytes.find(|&(&byte, _)| byte == b'\\') {
            match bytes.next() {
                Some((&escaped, _)) if is_reserved(escaped) => {}
                Some(_) => needless_escape = needless_escape.or(Some(Span::new(offset, 2))),
                None => {
                    return Err(Problem::Expected("a character after the backslash")
                        .at(Span::new(offset, 1)));
                }
            }
        }
        Ok(Segment { text: Text::new(text), needless_escape })
    }

    fn count_type(&mut self, depth: usize) -> Result<()> {
        self.types_read += 1;
        for (amount, limit) in [(depth, Limit::DEPTH), (self.types_read, Limit::TYPES)] {
            if amount > limit.get() {
                return Err(Problem::Limit(limit).at(Span::new(self.cursor.offset(), 0)));
            }
        }
        Ok(())
    }

    /// Reads up to the first byte that `is_end` accepts and no backslash escapes.
    fn until(&mut self, is_end: impl Fn(u8) -> bool) -> Bytes<'a> {
        let rest = self.cursor.rest().as_slice();
        let mut len = 0;
        while let Some(&byte) = rest.get(len) {
            match byte {
                b'\\' => len += 2,
                _ if is_end(byte) => break,
                _ => len += 1,
            }
        }
        self.cursor.take(len.min(rest.len()), "a name").unwrap_or_default()
    }

    /// The next byte after any white space, which is skipped.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        if !self.cursor.peek()?.is_ascii_graphic() {
            self.skip_space();
        }
        self.cursor.peek()
    }

    fn skip_space(&mut self) {
        let space = |rest: &[u8]| {
            let next = rest[..rest.len().min(4)].utf8_chunks().next()?.valid().chars().next();
            next.filter(|character| character.is_whitespace())
        };
        while let Some(space) = space(self.cursor.rest().as_slice()) {
            _ = self.cursor.take(space.len_utf8(), "white space");
        }
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.peek() == Some(byte) && self.cursor.eat(byte)
    }

    fn close(&mut self, expected: &'static str) -> Result<()> {
        if self.eat(b']') { Ok(()) } else { Err(self.expected(expected)) }
    }

    fn expected(&self, what: &'static str) -> SyntaxError {
        Problem::Expected(what).at(Span::new(self.cursor.offset(), self.cursor.rest().len().min(1)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<TypeName<'_>> {
        parse(Text::new(Bytes::new(text.as_bytes(), 0)))
    }

    /// The structure of a name, in a notation that has no shorthand.
    fn outline(name: &TypeName<'_>) -> String {
        let lossy = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let mut parts = vec![
            name.path
                .iter()
                .map(|segment| lossy(&segment.unescaped()))
                .collect::<Vec<_>>()
                .join("/"),
        ];
        parts.extend(name.arguments.iter().map(|argument| format!("<{}>", outline(argument))));
        parts.extend(name.suffixes.iter().map(|suffix| format!(" {suffix:?}")));
        parts.extend(name.assembly.iter().map(|assembly| format!(" in {}", lossy(&assembly.name))));
        parts.concat()
    }

    #[test]
    fn parses_every_form() {
        for (text, expected) in [
            ("Ns.A+B+C", "Ns.A/B/C"),
            ("G`2[A,B[]][,]", "G`2<A><B Vector> Array(2)"),
            ("G`2[[A, X],B], Y, Version=1.0", "G`2<A in X><B> in Y"),
            (" G`1[ [A] ] [*] * &", "G`1<A> Array(1) Pointer ByRef"),
            (r"C+<I<K\,V>-M>d__0", "C/<I<K,V>-M>d__0"),
            ("A , X", "A  in X"),
            ("A\0]]", "A"),
        ] {
            assert_eq!(outline(&parsed(text).unwrap()), expected, "{text}");
        }
    }

    #[test]
    fn locates_each_error() {
        for (text, offset) in [
            ("", 0),
            ("A+", 2),
            ("A[", 2),
            ("A]", 1),
            ("G[[A],[B]", 9),
            ("G[A,]", 4),
            ("A[]B", 3),
            ("A\\", 1),
            ("A, X]", 4),
            ("A,", 2),
        ] {
            assert_eq!(parsed(text).unwrap_err().span.start, offset, "{text}");
        }
    }

    #[test]
    fn notes_an_escape_that_only_mono_takes() {
        assert_eq!(parsed(r"A\.B").unwrap().path[0].needless_escape, Some(Span::new(1, 2)));
        assert_eq!(parsed(r"A\\.B").unwrap().path[0].needless_escape, None);
    }

    #[test]
    fn refuses_endless_nesting() {
        for unit in ["[G", "+A", "*"] {
            let text = format!("A{}", unit.repeat(100_000));
            assert_eq!(parsed(&text).unwrap_err().problem, Problem::Limit(Limit::DEPTH), "{unit}");
        }
    }
}
