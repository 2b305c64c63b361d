//! One quick pass over a body, for those who read every body of a file.

use super::opcode::{ESCAPE, Opcode, Operand};
use super::{Clause, Handler, MethodBody, RawToken, TokenUse};
use crate::Span;

/// By the first byte of an instruction: its length if it has neither a token nor a target, and
/// otherwise one of the two marks below.
const STEPS: [u8; 256] = {
    let (mut steps, mut value) = ([OTHER; 256], 0);
    while value < 256 {
        match Opcode(value).classify() {
            Some(Operand::Number(len)) => steps[value as usize] = 1 + len,
            Some(Operand::Token) => steps[value as usize] = TOKEN,
            _ => {}
        }
        value += 1;
    }
    steps
};
const TOKEN: u8 = 0xfe;
const OTHER: u8 = 0xff;

/// Finds the tokens of a body, and whether its code hangs together, several times as fast as
/// [`MethodBody::instructions`]. It does not say what is wrong. Its memory serves any number of
/// bodies.
#[derive(Debug, Default)]
pub struct Scanner {
    /// For each offset, the `round` in which an instruction last started there. That spares
    /// clearing it for each body.
    starts: Vec<u16>,
    round: u16,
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
        self.begin(body.il().len());
        self.walk(body, visit).is_some_and(|last| !last.falls_through())
            && self.targets.iter().all(|&target| self.is_start(target))
            && body.clauses().all(|clause| self.has_whole_blocks(&clause, body.il().len()))
    }

    #[inline]
    fn begin(&mut self, len: usize) {
        if self.round == u16::MAX {
            (self.round, self.starts) = (0, Vec::new());
        }
        self.round += 1;
        if self.starts.len() < len {
            self.starts.resize(len, 0);
        }
        self.targets.clear();
    }

    /// The last opcode, if there is one and all instructions can be read.
    #[inline]
    fn walk(&mut self, body: &MethodBody<'_>, mut visit: impl FnMut(TokenUse)) -> Option<Opcode> {
        let (il, base) = (body.il().as_slice(), body.il().span().start);
        let (starts, round) = (&mut self.starts[..il.len()], self.round);
        let mut at = 0;
        while let Some(&first) = il.get(at) {
            starts[at] = round;
            let (opcode, operand) = match STEPS[usize::from(first)] {
                len @ ..TOKEN => {
                    at += usize::from(len);
                    continue;
                }
                TOKEN => (Opcode(first.into()), at + 1),
                OTHER => {
                    let (opcode, operand) = opcode_at(il, at)?;
                    let kind = opcode.operand()?;
                    if kind != Operand::Token {
                        at = skip(il, operand, kind, &mut self.targets)?;
                        continue;
                    }
                    (opcode, operand)
                }
            };
            let span = Span { start: base + operand, end: base + operand + 4 };
            #[expect(clippy::cast_possible_truncation, reason = "the size of the code has 32 bits")]
            let offset = at as u32;
            visit(TokenUse {
                offset,
                opcode,
                operand: RawToken { value: word(il, operand)?, span },
            });
            at = operand + 4;
        }
        let last = starts.iter().rposition(|&it| it == round).filter(|_| at == il.len())?;
        opcode_at(il, last).map(|(opcode, _)| opcode)
    }

    #[inline]
    fn is_start(&self, offset: usize) -> bool {
        self.starts.get(offset) == Some(&self.round)
    }

    fn has_whole_blocks(&self, clause: &Clause, len: usize) -> bool {
        let is_whole = |start: u32, end: u32| {
            let (start, end) = (start as usize, end as usize);
            start < end && self.is_start(start) && (end == len || self.is_start(end))
        };
        let Clause { try_block, handler_block, .. } = clause;
        is_whole(try_block.start, try_block.end)
            && is_whole(handler_block.start, handler_block.end)
            && !matches!(clause.handler, Handler::Filter(at) if !is_whole(at, handler_block.start))
    }
}

/// The end of the operand that starts `at` an offset. Where it branches to is added to `targets`.
#[inline]
fn skip(il: &[u8], at: usize, kind: Operand, targets: &mut Vec<usize>) -> Option<usize> {
    let leap = |from: usize, by: u32| from.wrapping_add_signed(by.cast_signed() as isize);
    Some(match kind {
        Operand::Branch(1) => {
            targets.push((at + 1).wrapping_add_signed(il.get(at)?.cast_signed().into()));
            at + 1
        }
        Operand::Branch(_) => {
            targets.push(leap(at + 4, word(il, at)?));
            at + 4
        }
        Operand::Switch => {
            let len = (word(il, at)? as usize).checked_mul(4)?;
            let (distances, _) = il.get(at + 4..)?.get(..len)?.as_chunks();
            let end = at + 4 + len;
            targets.extend(distances.iter().map(|&it| leap(end, u32::from_le_bytes(it))));
            end
        }
        Operand::Number(len) => at + usize::from(len),
        Operand::Token => at + 4,
    })
}

#[inline]
fn word(il: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*il.get(at..at + 4)?.first_chunk()?))
}

/// The opcode at an offset, and the offset of its operand.
#[inline]
fn opcode_at(il: &[u8], at: usize) -> Option<(Opcode, usize)> {
    Some(match *il.get(at)? {
        ESCAPE => (Opcode(u16::from_be_bytes([ESCAPE, *il.get(at + 1)?])), at + 2),
        byte => (Opcode(byte.into()), at + 1),
    })
}
