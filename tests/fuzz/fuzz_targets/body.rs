//! A method body: its header, instructions and exception clauses.

#![no_main]

use clrlint_metadata::Bytes;
use clrlint_metadata::body::{Instruction, MethodBody, Scanner};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&rva, data)) = data.split_first() else { return };
    let bytes = Bytes::new(data, 0x1000);
    let body = match MethodBody::read(bytes, rva.into()) {
        Ok(body) => body,
        Err(error) => return assert!(bytes.span().contains(error.span())),
    };
    let il = body.il().span();
    assert!(bytes.span().contains(il) && body.header().end == il.start);
    assert!(body.clauses().all(|it| il.end <= it.span.start && bytes.span().contains(it.span)));
    assert!(body.token_uses().all(|it| il.contains(it.operand.span)));

    let mut scanned = Vec::new();
    let hangs_together = Scanner::default().scan(&body, |it| scanned.push(it));
    assert!(body.token_uses().eq(scanned));
    let starts: Vec<_> = body.instructions().flatten().map(|it| i64::from(it.offset())).collect();
    let is_sound = |it: Instruction<'_>| it.targets().all(|target| starts.contains(&target));
    assert!(!hangs_together || body.instructions().all(|it| it.is_ok_and(is_sound)));

    // Instructions leave no gaps.
    let mut next = il.start;
    for instruction in body.instructions() {
        let span = instruction.map_or_else(|error| error.span(), |it| it.span());
        assert!(span.start == next && il.contains(span));
        let Ok(instruction) = instruction else { return };
        assert!(instruction.targets().count() < span.len());
        next = span.end;
    }
    assert_eq!(next, il.end);
});
