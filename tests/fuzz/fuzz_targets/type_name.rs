//! Serialized type names, with their assembly parts.

#![no_main]

use clrlint_metadata::type_name::TypeName;
use clrlint_metadata::{Bytes, Span, Text};

fn assert_nested(name: &TypeName<'_>, outer: Span) {
    assert!(outer.contains(name.span) && !name.path.is_empty());
    for segment in &name.path {
        assert!(name.span.contains(segment.text.span()) && !segment.unescaped().is_empty());
    }
    name.arguments.iter().for_each(|argument| assert_nested(argument, name.span));
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let text = Text::new(Bytes::new(data, 0x1000));
    match TypeName::parse(text) {
        Ok(name) => assert_nested(&name, text.span()),
        Err(error) => assert!(text.span().contains(error.span)),
    }
});
