//! One quick pass over a body, for those who read every body of a file.

use super::opcode::{ESCAPE, Opcode, Operand};
use super::{Clause, Handler, MethodBody, RawToken, TokenUse};
use crate::Span;

/// By its first byte, the length of an instruction that has neither a token nor a target. It is 0
/// for all others.
const PLAIN_LEN: [u8; 256] = {
    let (mut lengths, mut value) = ([0; 256], 0);
    while value < 256 {
        if let Some(Operand::Number(len)) = Opcode(value).classify() {
            lengths[value as usize] = 1 + len;
        }
        value += 1;
    }
    lengths
};

/// Finds the tokens of a body, and whether its code hangs together, several times as fast as
/// [`MethodBody::instructions`]. It does not say what is wrong. Its memory serves any number of
/// bodies.
#[derive(Debug, Default)]
pub struct Scanner {
    /// For each offset, whether an instruction starts there.
    starts: Vec<bool>,
    /// Where branches lead. One that leads before the code has wrapped around.
    targets: Vec<usize>,
}

impl Scanner {
    /// Shows `visit` the [`token_uses`](MethodBody::token_uses) of `body`, and tells whether the
    /// code hangs together:
    ///
    /// - every instruction can be read, and the last does not fall through;
    /// - every branch leads to the start of an instruction;
    /// - every block of an exception clause is one or more whole instructions.
    #[inline]
    pub fn scan(&mut self, body: &MethodBody<'_>, visit: impl FnMut(TokenUse)) -> bool {
        self.walk(body, visit).is_some_and(|last| !last.falls_through())
            && self.targets.iter().all(|&target| self.is_start(target))
            && body.clauses().all(|clause| self.has_whole_blocks(&clause))
    }

    /// The last opcode, if there is one and all instructions can be read.
    #[inline]
    fn walk(&mut self, body: &MethodBody<'_>, mut visit: impl FnMut(TokenUse)) -> Option<Opcode> {
        let (il, base) = (body.il().as_slice(), body.il().span().start);
        self.targets.clear();
        self.starts.clear();
        self.starts.resize(il.len(), false);
        let starts = &mut self.starts[..il.len()];
        let word = |at: usize| Some(u32::from_le_bytes(*il.get(at..at + 4)?.first_chunk()?));
        let leap = |from: usize, by: u32| from.wrapping_add_signed(by.cast_signed() as isize);
        let mut at = 0;
        while at < il.len() {
            starts[at] = true;
            let len = PLAIN_LEN[usize::from(il[at])];
            if len > 0 {
                at += usize::from(len);
                continue;
            }
            let (opcode, operand) = opcode_at(il, at)?;
            let kind = opcode.operand()?;
            // Most are of this kind, and a comparison is quicker than the jump table.
            if kind == Operand::Token {
                let span = Span { start: base + operand, end: base + operand + 4 };
                #[expect(clippy::cast_possible_truncation, reason = "the code's size has 32 bits")]
                let offset = at as u32;
                visit(TokenUse {
                    offset,
                    opcode,
                    operand: RawToken { value: word(operand)?, span },
                });
                at = operand + 4;
                continue;
            }
            match kind {
                Operand::Number(len) => at = operand + usize::from(len),
                Operand::Branch(1) => {
                    at = operand + 1;
                    self.targets
                        .push(at.wrapping_add_signed(il.get(operand)?.cast_signed().into()));
                }
                Operand::Switch => {
                    let len = (word(operand)? as usize).checked_mul(4)?;
                    let (distances, _) = il.get(operand + 4..)?.get(..len)?.as_chunks();
                    at = operand + 4 + len;
                    self.targets
                        .extend(distances.iter().map(|&it| leap(at, u32::from_le_bytes(it))));
                }
                _ => {
                    at = operand + 4;
                    self.targets.push(leap(at, word(operand)?));
                }
            }
        }
        let last = starts.iter().rposition(|&is_start| is_start).filter(|_| at == il.len())?;
        opcode_at(il, last).map(|(opcode, _)| opcode)
    }

    #[inline]
    fn is_start(&self, offset: usize) -> bool {
        self.starts.get(offset) == Some(&true)
    }

    fn has_whole_blocks(&self, clause: &Clause) -> bool {
        let is_whole = |start: u32, end: u32| {
            let (start, end) = (start as usize, end as usize);
            start < end && self.is_start(start) && (end == self.starts.len() || self.is_start(end))
        };
        let Clause { try_block, handler_block, .. } = clause;
        is_whole(try_block.start, try_block.end)
            && is_whole(handler_block.start, handler_block.end)
            && !matches!(clause.handler, Handler::Filter(at) if !is_whole(at, handler_block.start))
    }
}

/// The opcode at an offset, and the offset of its operand.
#[inline]
fn opcode_at(il: &[u8], at: usize) -> Option<(Opcode, usize)> {
    Some(match *il.get(at)? {
        ESCAPE => (Opcode(u16::from_be_bytes([ESCAPE, *il.get(at + 1)?])), at + 2),
        byte => (Opcode(byte.into()), at + 1),
    })
}
