use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::body::{Clause, Handler, Instruction, MethodBody};
use clrlint_metadata::tables::MethodDef;
use clrlint_metadata::{Error, ErrorKind};

use super::code::{Reachable, body_of, outlines, weighed};
use crate::support::{at_cell, reason};

pub(super) struct MalformedBody;

impl Rule for MalformedBody {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1019", "malformed-body")
            .clause("II.25.4, III.1.7.2, III.1.7.3")
            .summary("The body of a method cannot be read, or its code does not hang together")
            .explanation(
                "A method body is a header, a run of instructions and perhaps a table of \
                 exception clauses. This one lies outside the image, has an undefined header or \
                 opcode, is empty, or runs off its end; or a branch or a clause does not point \
                 to the start of an instruction. The first call of the method throws \
                 `InvalidProgramException` or `BadImageFormatException`.\n\n\
                 An undefined opcode in code that nothing leads to is a warning, as the runtime \
                 does not compile it. The types on the evaluation stack are not checked; that \
                 is the job of ILVerify. Neither are the bodies of reference assemblies, which \
                 never run. Bodies that a protector has encrypted are reported, although it may \
                 restore them at run time.\n\n\
                 A rewriter has usually inserted instructions without widening a short branch \
                 or moving a clause, or has kept the address of a body that it moved. Fix that \
                 tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

const MOVED: &str =
    "a tool has probably moved or resized the body; it must update the address and the sizes too";
const EDITED: &str = "a tool has probably inserted or removed instructions; it must update every offset, and widen short branches";

fn check(image: &Image<'_>, report: &mut Report) {
    let mut starts = Starts::default();
    for method in outlines(image).filter(|it| !it.is_regular).map(|it| it.method) {
        let Some(body) = body_of(image, method) else { return };
        let verdict = match body {
            Ok(body) => {
                check_alignment(image, method, &body).and_then(|()| check_code(&body, &mut starts))
            }
            Err(error) => Err(unreadable(&error).help(MOVED).into()),
        };
        if let Err(fault) = verdict {
            report.emit(fault.on(method.token()));
        }
    }
}

/// The first fault of a body. What lies behind it is not looked at.
type Verdict = Result<(), Box<Diagnostic>>;

fn unreadable(error: &Error) -> Diagnostic {
    let message = format!("has a body that cannot be read: {}", reason(error));
    Diagnostic::new(error.span(), message).label("this cannot be read")
}

fn check_alignment(image: &Image<'_>, method: MethodDef<'_>, body: &MethodBody<'_>) -> Verdict {
    // Only 64-bit runtimes mind.
    if body.header().len() == 1
        || method.rva().is_multiple_of(4)
        || image.metadata().headers().cli().requires_32_bits()
    {
        return Ok(());
    }
    let fault = at_cell(
        method,
        MethodDef::RVA,
        "has a fat header at an address that is not a multiple of 4",
    );
    Err(fault
        .label("the address")
        .help("the tool that wrote the body must put padding before it")
        .into())
}

/// For each offset of a body, whether an instruction starts there. It is kept for its memory.
#[derive(Default)]
struct Starts(Vec<bool>);

impl Starts {
    fn has(&self, offset: impl TryInto<usize>) -> bool {
        offset.try_into().is_ok_and(|offset| self.0.get(offset) == Some(&true))
    }
}

fn check_code(body: &MethodBody<'_>, starts: &mut Starts) -> Verdict {
    starts.0.clear();
    starts.0.resize(body.il().len(), false);
    let (mut last, mut has_branches) = (None, false);
    for instruction in body.instructions() {
        let instruction = instruction.map_err(|error| bad_instruction(body, &error))?;
        starts.0[instruction.offset() as usize] = true;
        has_branches |= instruction.targets().next().is_some();
        last = Some(instruction);
    }

    let help = "the tool that wrote the body must end it with `ret`, `throw` or a branch";
    let Some(last) = last else {
        return Err(Diagnostic::new(body.header(), "has a body without code")
            .label("the header")
            .help(help)
            .into());
    };
    if last.opcode().falls_through() {
        let fault = Diagnostic::new(last.span(), "has code that runs off its end");
        return Err(fault.label("the last instruction").help(help).into());
    }
    if has_branches {
        body.instructions().flatten().try_for_each(|it| check_branch(&it, starts))?;
    }
    body.clauses().try_for_each(|clause| check_clause(&clause, starts))
}

#[cold]
fn bad_instruction(body: &MethodBody<'_>, error: &Error) -> Diagnostic {
    let fault = unreadable(error).help("a tool has probably written an operand of the wrong size before this, or the wrong size of the code");
    match error.kind() {
        ErrorKind::Undefined(..) => {
            weighed(fault, Reachable::of(body).has(error.span().start - body.il().span().start))
        }
        _ => fault,
    }
}

fn check_branch(instruction: &Instruction<'_>, starts: &Starts) -> Verdict {
    let Some(target) = instruction.targets().find(|&target| !starts.has(target)) else {
        return Ok(());
    };
    let place = match usize::try_from(target) {
        Ok(target) if target < starts.0.len() => {
            format!("to IL_{target:04x}, inside an instruction")
        }
        _ => "out of its code".to_owned(),
    };
    let message = format!("branches from IL_{:04x} {place}", instruction.offset());
    Err(Diagnostic::new(instruction.span(), message).label("this branch").help(EDITED).into())
}

fn check_clause(clause: &Clause, starts: &Starts) -> Verdict {
    let filter = match clause.handler {
        Handler::Filter(start) => Some(("filter", start..clause.handler_block.start)),
        _ => None,
    };
    let blocks =
        [("try block", clause.try_block.clone()), ("handler", clause.handler_block.clone())];
    for (name, block) in blocks.into_iter().chain(filter) {
        let problem = match block.end as usize {
            _ if block.is_empty() => "is empty",
            end if end > starts.0.len() => "reaches past the end of the code",
            end if !starts.has(block.start) || (end < starts.0.len() && !starts.has(end)) => {
                "starts or ends inside an instruction"
            }
            _ => continue,
        };
        let message = format!("has a {name} at IL_{:04x} that {problem}", block.start);
        return Err(Diagnostic::new(clause.span, message).label("this clause").help(EDITED).into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use clrlint_engine::Severity;
    use clrlint_fixture::{Table, blob, body, method};
    use clrlint_metadata::Bytes;
    use clrlint_metadata::body::{MethodBody, Scanner};
    use insta::assert_snapshot;

    use super::{Starts, check_code};
    use crate::testing::{Lint, each, image_of, lint_changed, lint_member};

    fn with_code(code: &str) -> Lint {
        lint_member(method("static void M()").body(body(code)))
    }

    fn with_bytes(bytes: &str, skipped: u32) -> Lint {
        lint_changed(image_of([method("static void M()")]), |image| {
            let rva = image.data(&blob(bytes));
            image.set(Table::MethodDef.row(1), "RVA", rva + skipped);
        })
    }

    /// `leave.s; endfinally; ret` with one clause.
    fn with_clause(clause: &str) -> Lint {
        with_bytes(&format!("0b30 0800 04000000 00000000 de01 dc 2a 01100000 {clause}"), 0)
    }

    #[test]
    fn code_that_does_not_hang_together() {
        assert_snapshot!(each([
        with_code("raw(2b 01 1f 00); pop"),
        with_code("ret; raw(45 02000000 00000000 f0ffffff)"),
        with_code("raw(a6)"),
        with_bytes("0a 2a 00", 0),
        with_bytes("02", 0),
        with_clause("0200 0100 01 0200 01 00000000"),
    ]), @"
        error malformed-body: C::M() branches from IL_0000 to IL_0003, inside an instruction
          > 2b 01                     this branch
          help: a tool has probably inserted or removed instructions; it must update every offset, and widen short branches
        error malformed-body: C::M() branches from IL_0001 out of its code
          > 45 02 00 00 00 00 00 00 … this branch
          help: a tool has probably inserted or removed instructions; it must update every offset, and widen short branches
        error malformed-body: C::M() has a body that cannot be read: 0xa6 is not defined as an opcode
          > a6                        this cannot be read
          help: a tool has probably written an operand of the wrong size before this, or the wrong size of the code
        error malformed-body: C::M() has code that runs off its end
          > 00                        the last instruction
          help: the tool that wrote the body must end it with `ret`, `throw` or a branch
        error malformed-body: C::M() has a body without code
          > 02                        the header
          help: the tool that wrote the body must end it with `ret`, `throw` or a branch
        error malformed-body: C::M() has a try block at IL_0001 that starts or ends inside an instruction
          > 02 00 01 00 01 02 00 01 … this clause
          help: a tool has probably inserted or removed instructions; it must update every offset, and widen short branches
        ");
        for clause in [
            "0200 0000 00 0200 01 00000000",
            "0200 0000 02 0200 09 00000000",
            "0100 0000 02 0200 01 03000000",
        ] {
            assert_eq!(with_clause(clause).rules(), ["malformed-body"], "{clause}");
        }
    }

    #[test]
    fn bodies_that_cannot_be_read() {
        assert_snapshot!(each([
        with_bytes("06 2a", 0x9_0000),
        with_bytes("00", 0),
        with_bytes("0330 0800 00000100 00000000 2a", 0),
        with_bytes("00 0330 0800 01000000 00000000 2a", 1),
        with_bytes("0a 28 01", 0),
    ]), @"
        error malformed-body: C::M() has a body that cannot be read: a method body lies outside the bytes that should hold it
          > 58 20 09 00               this cannot be read
          help: a tool has probably moved or resized the body; it must update the address and the sizes too
        error malformed-body: C::M() has a body that cannot be read: 0x00 is not defined as the start of a method body
          > 00                        this cannot be read
          help: a tool has probably moved or resized the body; it must update the address and the sizes too
        error malformed-body: C::M() has a body that cannot be read: the code of a method lies outside the bytes that should hold it
          > 00 00 01 00               this cannot be read
          help: a tool has probably moved or resized the body; it must update the address and the sizes too
        error malformed-body: C::M() has a fat header at an address that is not a multiple of 4
          > 59 20 00 00               the address
          help: the tool that wrote the body must put padding before it
        error malformed-body: C::M() has a body that cannot be read: an instruction is cut short
          > 28 01                     this cannot be read
          help: a tool has probably written an operand of the wrong size before this, or the wrong size of the code
        ");
    }

    /// Returns whether the code hangs together.
    fn assert_scanned_alike(scanner: &mut Scanner, bytes: &[u8]) -> bool {
        let body = MethodBody::read(Bytes::new(bytes, 40), 0).unwrap();
        let mut uses = Vec::new();
        let hangs_together = scanner.scan(&body, |it| uses.push(it));
        assert_eq!(hangs_together, check_code(&body, &mut Starts::default()).is_ok(), "{body:?}");
        assert!(body.token_uses().eq(uses), "{body:?}");
        hangs_together
    }

    #[test]
    fn the_scanner_agrees_on_all_short_code() {
        let pieces = [
            "",
            "00",
            "2a",
            "fe1a",
            "1f2a",
            "fe0c2a2a",
            "28 01000006",
            "fe06 01000006",
            "2b00",
            "2c01",
            "2bfe",
            "2bf0",
            "38 fbffffff",
            "39 01000000",
            "45 01000000 01000000",
            "45 00000000",
            "45 ffffffff",
            "a6",
            "fe",
            "28",
        ]
        .map(blob);
        let (mut scanner, mut sound) = (Scanner::default(), 0);
        for number in 0..pieces.len().pow(3) {
            let piece = |place| &pieces[number / pieces.len().pow(place) % pieces.len()][..];
            let il = [piece(0), piece(1), piece(2)].concat();
            let bytes = [vec![u8::try_from(il.len() << 2 | 2).unwrap()], il].concat();
            sound += usize::from(assert_scanned_alike(&mut scanner, &bytes));
        }
        assert!(sound > 500, "{sound}");
    }

    #[test]
    fn the_scanner_agrees_on_all_small_clauses() {
        let (mut scanner, mut sound) = (Scanner::default(), 0);
        let code = blob("0b30 0800 04000000 00000000 de01 dc 2a 01100000");
        for number in 0..2 * 5_u32.pow(5) {
            let digit = |place| u8::try_from(number / 5_u32.pow(place) % 5).unwrap();
            let clause =
                [digit(5), 0, digit(0), 0, digit(1), digit(2), 0, digit(3), digit(4), 0, 0, 0];
            sound +=
                usize::from(assert_scanned_alike(&mut scanner, &[&code, &clause[..]].concat()));
        }
        assert!(sound > 100, "{sound}");
    }

    #[test]
    fn junk_that_never_runs_is_a_warning() {
        let severity = |code| with_code(code).outcome().findings[0].severity;
        assert_eq!(severity("raw(2b 01 a6)"), Severity::Warning);
        assert_eq!(severity("ldnull; raw(2c 01 2a a6)"), Severity::Error);
    }

    #[test]
    fn sound_bodies() {
        with_clause("0200 0000 02 0200 01 00000000").assert_clean();
        with_bytes("00 0a 2b fe", 1).assert_clean();
        let nested = body("nop").catch("[core]System.Object").finally().locals("int32");
        lint_member(method("static void M()").body(nested)).assert_clean();
    }
}
