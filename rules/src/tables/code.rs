//! What the rules about method bodies share.

use clrlint_engine::Diagnostic;
use clrlint_engine::link::Outline;
use clrlint_engine::subject::Image;
use clrlint_metadata::Result;
use clrlint_metadata::body::{Handler, MethodBody};
use clrlint_metadata::tables::MethodDef;

use super::is_for_loading;
use crate::support::bits::{FlagsOf, MethodFlags};

/// The outline of each body that a runtime may compile.
pub(super) fn outlines<'a>(image: &Image<'a>) -> impl Iterator<Item = Outline<'a, 'a>> + use<'a> {
    let outlines = is_for_loading(image).then(|| image.linker().outlines().ok());
    // `method-body` reports a body that the flags rule out.
    outlines.flatten().into_iter().flatten().filter(|it| {
        !MethodFlags::of(it.method).intersects(MethodFlags::Abstract | MethodFlags::PinvokeImpl)
    })
}

/// The body of `method`, if a walk over it can be paid for.
pub(super) fn body_of<'a>(
    image: &Image<'a>,
    method: MethodDef<'a>,
) -> Option<Result<MethodBody<'a>>> {
    let body = image.metadata().code()?.body(method).transpose()?;
    image.linker().spend(body.map_or(0, |body| body.size() / 8)).ok().map(|()| body)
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
