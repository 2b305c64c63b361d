//! What the rules about method bodies share.

use clrlint_engine::Diagnostic;
use clrlint_engine::subject::Image;
use clrlint_metadata::Result;
use clrlint_metadata::body::{Handler, MethodBody};
use clrlint_metadata::tables::MethodDef;

use super::is_for_loading;
use crate::support::bits::{FlagsOf, MethodFlags};

/// Each method whose IL a runtime may compile, with its body. The walk over each is paid for.
pub(super) fn bodies<'i, 'a>(
    image: &'i Image<'a>,
) -> impl Iterator<Item = (MethodDef<'a>, Result<MethodBody<'a>>)> + 'i {
    let metadata = image.metadata();
    let code = metadata.code().filter(|_| is_for_loading(image));
    // `method-body` reports a body that the flags rule out.
    let may_have_body = |method: &MethodDef<'_>| {
        !MethodFlags::of(*method).intersects(MethodFlags::Abstract | MethodFlags::PinvokeImpl)
    };
    (code.into_iter())
        .flat_map(move |code| {
            let methods = metadata.rows().filter(may_have_body);
            methods.filter_map(move |method| Some((method, code.body(method).transpose()?)))
        })
        .take_while(|(_, body)| {
            body.as_ref().map_or(true, |body| image.linker().spend(body.size() / 8).is_ok())
        })
}

/// The offsets of a body that can come to be executed.
///
/// The runtime compiles nothing else, and obfuscators put junk in between.
pub(super) struct Reachable(Vec<Offset>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Offset {
    InsideInstruction,
    NotReached,
    Reached,
}

impl Reachable {
    pub(super) fn of(body: &MethodBody<'_>) -> Self {
        let mut offsets = vec![Offset::InsideInstruction; body.il().len()];
        for instruction in body.instructions() {
            let span = instruction.map_or_else(|error| error.span(), |it| it.span());
            offsets[span.start - body.il().span().start] = Offset::NotReached;
        }
        let mut pending = Vec::new();
        let mut reach = |pending: &mut Vec<u32>, offset: u32| {
            if let Some(state @ Offset::NotReached) = offsets.get_mut(offset as usize) {
                *state = Offset::Reached;
                pending.push(offset);
            }
        };
        reach(&mut pending, 0);
        for clause in body.clauses() {
            reach(&mut pending, clause.handler_block.start);
            if let Handler::Filter(start) = clause.handler {
                reach(&mut pending, start);
            }
        }
        while let Some(offset) = pending.pop() {
            let Some(Ok(instruction)) = body.instructions_from(offset).next() else { continue };
            let next = instruction.opcode().falls_through().then(|| instruction.end().into());
            for target in instruction.targets().chain(next).filter_map(|it| it.try_into().ok()) {
                reach(&mut pending, target);
            }
        }
        Self(offsets)
    }

    pub(super) fn has(&self, offset: usize) -> bool {
        self.0.get(offset) == Some(&Offset::Reached)
    }
}

/// Makes `fault` a warning unless it is in code that `runs`.
pub(super) fn weighed(fault: Diagnostic, runs: bool) -> Diagnostic {
    if runs { fault } else { fault.tolerated().label("in code that never runs") }
}
