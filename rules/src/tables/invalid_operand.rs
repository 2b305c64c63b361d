use std::fmt;

use clrlint_engine::link::Outline;
use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::body::{Handler, MethodBody, Opcode, RawToken};
use clrlint_metadata::signature::{Convention, Header};
use clrlint_metadata::tables::{AnyRow, MemberRef, MethodDef, StandAloneSig};
use clrlint_metadata::{Bytes, ErrorKind, TableId, Token};
use foldhash::HashSet;

use super::code::{Reachable, body_of, outlines, weighed};
use super::parameter_needs::{Arguments, KnownNeeds, Needs};
use crate::support::causes;
use crate::support::opcode_map::OpcodeMap;
use crate::support::row_map::{OPERAND_TABLES, RowMap};
use crate::support::signature::Counts;
use crate::wording::counted;

pub(super) struct InvalidOperand;

impl Rule for InvalidOperand {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1020", "invalid-operand")
            .clause("II.9.1, II.25.4.3, II.25.4.6, III.1.9")
            .summary("A token in a method body names nothing, or nothing that fits")
            .explanation(
                "Instructions name methods, fields, types, signatures and string literals by \
                 token, and so do a body's list of local variables and its `catch` clauses. \
                 This token names a row that does not exist, or is of the wrong kind, such as a \
                 field after `call`. Or it uses a type parameter that neither the method nor \
                 its type has, or a generic type without arguments, which only `ldtoken` takes. \
                 The first call of the method throws `BadImageFormatException`, \
                 `InvalidProgramException` or `TypeLoadException`.\n\n\
                 A token is reported once, for the first method that has the fault. In code \
                 that nothing leads to it is a warning, as the runtime does not compile that.\n\n\
                 A merger or rewriter has usually copied a body from another module, or out of \
                 a generic type, without translating its tokens. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

/// What a token stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Method,
    Field,
    Type,
    /// Any of the three before, which is what `ldtoken` takes.
    Member,
    CallSite,
    Locals,
    Literal,
    Other,
}

impl Kind {
    #[inline]
    fn wanted_by(opcode: Opcode) -> Self {
        use Opcode as Op;
        static WANTED: OpcodeMap<Kind> = OpcodeMap::new(Kind::Type)
            .with(
                &[Op::CALL, Op::CALLVIRT, Op::NEWOBJ, Op::JMP, Op::LDFTN, Op::LDVIRTFTN],
                Kind::Method,
            )
            .with(
                &[Op::LDFLD, Op::LDFLDA, Op::STFLD, Op::LDSFLD, Op::LDSFLDA, Op::STSFLD],
                Kind::Field,
            )
            .with(&[Op::LDTOKEN], Kind::Member)
            .with(&[Op::CALLI], Kind::CallSite)
            .with(&[Op::LDSTR], Kind::Literal);
        WANTED.get(opcode)
    }

    /// `None` if the row's signature does not tell, which is a fault of that row.
    #[inline]
    fn of(row: AnyRow<'_>) -> Option<Self> {
        let of_method = match row.token().table() {
            TableId::MethodDef | TableId::MethodSpec => return Some(Self::Method),
            TableId::Field => return Some(Self::Field),
            TableId::TypeDef | TableId::TypeRef | TableId::TypeSpec => return Some(Self::Type),
            TableId::MemberRef => Self::Method,
            TableId::StandAloneSig => Self::CallSite,
            _ => return Some(Self::Other),
        };
        match (Header(signature_of(row)?.cursor().peek()?).convention()?, of_method) {
            (Convention::Field, Self::Method) => Some(Self::Field),
            (Convention::Field, _) => Some(Self::Other),
            (Convention::Locals, Self::CallSite) => Some(Self::Locals),
            (Convention::Locals | Convention::Property | Convention::Instantiation, _) => None,
            _ => Some(of_method),
        }
    }

    #[inline]
    fn suits(self, wanted: Self) -> bool {
        self == wanted
            || (wanted == Self::Member && matches!(self, Self::Method | Self::Field | Self::Type))
    }

    const fn noun(self) -> &'static str {
        match self {
            Self::Method => "a method",
            Self::Field => "a field",
            Self::Type => "a type",
            Self::Member => "a type or member",
            Self::CallSite => "the signature of a call",
            Self::Locals => "a list of local variables",
            Self::Literal => "a string literal",
            Self::Other => "something else",
        }
    }
}

/// The blob that tells what a MemberRef or StandAloneSig is.
#[inline]
fn signature_of(row: AnyRow<'_>) -> Option<Bytes<'_>> {
    let cell = match row.cast::<MemberRef<'_>>() {
        Some(member) => member.cell(MemberRef::SIGNATURE),
        None => row.cast::<StandAloneSig<'_>>()?.cell(StandAloneSig::SIGNATURE),
    };
    row.metadata().blob(cell.raw()).ok()
}

/// What is wrong with a token.
enum Problem {
    NoTable,
    Dangling(ErrorKind),
    Mismatch {
        found: Kind,
        wanted: Kind,
    },
    MissingArguments,
    /// It needs this many type parameters of the method, or else of its type, and there are fewer.
    OutOfScope {
        is_of_method: bool,
        needed: usize,
        count: usize,
    },
}

/// As a clause.
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoTable => f.write_str("which names no table"),
            Self::Dangling(fault) => write!(f, "but {fault}"),
            Self::Mismatch { found, wanted } => {
                write!(f, "which is {}, not {}", found.noun(), wanted.noun())
            }
            Self::MissingArguments => {
                f.write_str("which names a generic type without its arguments")
            }
            Self::OutOfScope { is_of_method, needed, count } => {
                let (sigil, owner) =
                    if is_of_method { ("!!", "the method") } else { ("!", "its type") };
                let available = counted(count, "type parameter");
                write!(f, "which uses `{sigil}{}`, but {owner} has {available}", needed - 1)
            }
        }
    }
}

/// Where a body has a token.
#[derive(Clone, Copy)]
enum Place {
    Locals,
    Catch,
    Instruction(Opcode, u32),
}

fn operands<'a>(body: &MethodBody<'a>) -> impl Iterator<Item = (RawToken, Kind, Place)> + use<'a> {
    let locals = body.locals().map(|token| (token, Kind::Locals, Place::Locals));
    let catches = body.clauses().filter_map(|clause| match clause.handler {
        Handler::Catch(token) => Some((token, Kind::Type, Place::Catch)),
        _ => None,
    });
    let uses = body.token_uses().map(|it| {
        (it.operand, Kind::wanted_by(it.opcode), Place::Instruction(it.opcode, it.offset))
    });
    locals.into_iter().chain(catches).chain(uses)
}

fn check(image: &Image<'_>, report: &mut Report) {
    let mut checker = Checker::new(image);
    // Each token, with whether that finding is a mere warning.
    let mut reported = HashSet::default();
    for outline in outlines(image) {
        checker.scope = None;
        if outline.is_regular && checker.passes(&outline) {
            continue;
        }
        // Only the body itself has the tokens that name no row, and the places of all.
        let method = outline.method;
        let Some(body) = body_of(image, method) else { return };
        let Ok(body) = body else { continue };
        let mut reachable = None;
        for (token, wanted, place) in operands(&body) {
            let Some(problem) = checker.problem(method, token, wanted) else { continue };
            let problem = problem.to_string();
            if image.linker().spend(problem.len()).is_err() {
                return;
            }
            let (place, runs) = match place {
                Place::Locals => ("for its local variables".to_owned(), true),
                Place::Catch => ("in a catch clause".to_owned(), true),
                Place::Instruction(opcode, offset) => {
                    let reachable = reachable.get_or_insert_with(|| Reachable::of(&body));
                    (format!("after `{opcode}` at IL_{offset:04x}"), reachable.has(offset as usize))
                }
            };
            if !reported.insert((token.value, runs)) {
                continue;
            }
            let mut fault = Diagnostic::new(token.span, format!("has the token {:#010x} {place}, {problem}", token.value))
                .on(method.token())
                .label("this token")
                .help("a tool has probably copied or moved the code; it must translate each token for the new module, type and method");
            if let Some(target) = token.token() {
                fault = fault.follows_from(causes::reference(target));
                if let Some(blob) = image.metadata().row(target).and_then(signature_of) {
                    fault = fault.follows_from(Cause::bytes(blob.span()));
                }
            }
            report.emit(weighed(causes::following_from_ownership(fault), runs));
        }
    }
}

struct Checker<'i, 'a> {
    image: &'i Image<'a>,
    /// For each row, a kind that it is known to pass for in any method. Most are used many times.
    passes_for: RowMap<Option<Kind>>,
    needs: KnownNeeds,
    /// The type parameters of the current method and its type, once they have been asked for.
    scope: Option<Needs>,
}

impl<'i, 'a> Checker<'i, 'a> {
    fn new(image: &'i Image<'a>) -> Self {
        // A definition of a member needs nothing, so its table says it all.
        let passes_for = OPERAND_TABLES.map(|table| match table {
            TableId::MethodDef => (table, Some(Kind::Method)),
            TableId::Field => (table, Some(Kind::Field)),
            _ => (table, None),
        });
        let passes_for = RowMap::new(image.metadata(), passes_for);
        Self { image, passes_for, needs: KnownNeeds::new(image), scope: None }
    }

    /// Whether nothing is wrong with the rows that a body names.
    fn passes(&mut self, outline: &Outline<'_, 'a>) -> bool {
        let mut passes = |token, wanted| {
            self.passes_for.get(token) == Some(&Some(wanted))
                || self.problem_with_row(outline.method, token, wanted).is_none()
        };
        outline.locals.is_none_or(|token| passes(token, Kind::Locals))
            && outline.catches.iter().all(|&token| passes(token, Kind::Type))
            && outline.instructions.iter().all(|it| passes(it.token, Kind::wanted_by(it.opcode)))
    }

    fn problem(&mut self, method: MethodDef<'a>, token: RawToken, wanted: Kind) -> Option<Problem> {
        match (token.token(), token.user_string()) {
            (Some(target), _) => self.problem_with_row(method, target, wanted),
            (_, Some(index)) => match self.image.metadata().user_string(index) {
                Ok(_) if wanted == Kind::Literal => None,
                Ok(_) => Some(Problem::Mismatch { found: Kind::Literal, wanted }),
                Err(fault) => Some(Problem::Dangling(fault)),
            },
            _ => Some(Problem::NoTable),
        }
    }

    #[inline(never)]
    fn problem_with_row(
        &mut self,
        method: MethodDef<'a>,
        token: Token,
        wanted: Kind,
    ) -> Option<Problem> {
        let Some(row) = self.image.metadata().row(token) else {
            return Some(Problem::Dangling(ErrorKind::NoSuchRow(token.table(), token.number())));
        };
        let (needs, found) = (self.needs.of(self.image, row), Kind::of(row)?);
        if !found.suits(wanted) {
            return Some(Problem::Mismatch { found, wanted });
        }
        if needs.arguments == Arguments::MissingInSpec
            || (needs.arguments == Arguments::Missing && wanted == Kind::Type)
        {
            return Some(Problem::MissingArguments);
        }
        if needs.of_type > 0 || needs.of_method > 0 {
            return self.out_of_scope(method, needs);
        }
        self.passes_for.set(token, Some(wanted));
        None
    }

    fn out_of_scope(&mut self, method: MethodDef<'a>, needs: Needs) -> Option<Problem> {
        let image = self.image;
        let scope = *self.scope.get_or_insert_with(|| {
            // If the rows and the signature disagree on the count, that is the fault.
            let declared =
                method.signature().ok().and_then(Counts::read).map_or(0, |it| it.type_parameters);
            Needs {
                of_type: method
                    .declaring_type()
                    .map_or(usize::MAX, |owner| image.arity(owner.token())),
                of_method: image.arity(method.token()).max(declared),
                ..Needs::default()
            }
        });
        let beyond = |is_of_method, needed, count| {
            (needed > count).then_some(Problem::OutOfScope { is_of_method, needed, count })
        };
        beyond(false, needs.of_type, scope.of_type).or(beyond(
            true,
            needs.of_method,
            scope.of_method,
        ))
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Body, body, class, field, method};
    use insta::assert_snapshot;

    use crate::testing::{Lint, each, lint_class};

    fn in_generic(body: Body) -> Lint {
        let members = [method("static void M<U>()").body(body), method("static void G<V>()")];
        lint_class(class("C<T>").member(field("static int32 F")).members(members))
    }

    #[test]
    fn tokens_that_name_nothing() {
        assert_snapshot!(each([
        in_generic(body("call 0x0a000063; call 0x0a000063")),
        in_generic(body("ldstr 0x70001000")),
        in_generic(body("ldtoken 0x7f000001")),
        in_generic(body("ret; box 0x02000000")),
    ]), @"
        error invalid-operand: C::M`1() has the token 0x0a000063 after `call` at IL_0000, but the MemberRef table has no row 99
          > 63 00 00 0a               this token
          help: a tool has probably copied or moved the code; it must translate each token for the new module, type and method
        error invalid-operand: C::M`1() has the token 0x70001000 after `ldstr` at IL_0000, but index 0x1000 is outside the #US heap
          > 00 10 00 70               this token
          help: a tool has probably copied or moved the code; it must translate each token for the new module, type and method
        error invalid-operand: C::M`1() has the token 0x7f000001 after `ldtoken` at IL_0000, which names no table
          > 01 00 00 7f               this token
          help: a tool has probably copied or moved the code; it must translate each token for the new module, type and method
        warning invalid-operand: C::M`1() has the token 0x02000000 after `box` at IL_0001, but the TypeDef table has no row 0
          > 00 00 00 02               in code that never runs
          help: a tool has probably copied or moved the code; it must translate each token for the new module, type and method
        ");
    }

    #[test]
    fn tokens_of_the_wrong_kind() {
        assert_snapshot!(each([
        in_generic(body("ldsfld int32 C<!0>::F; call 0x0a000001")),
        in_generic(body("calli 0x11000001").locals("int32")),
        in_generic(body("box 0x06000001")),
    ]), @"
        error invalid-operand: C::M`1() has the token 0x0a000001 after `call` at IL_0005, which is a field, not a method
          > 01 00 00 0a               this token
          help: a tool has probably copied or moved the code; it must translate each token for the new module, type and method
        error invalid-operand: C::M`1() has the token 0x11000001 after `calli` at IL_0000, which is a list of local variables, not the signature of a call
          > 01 00 00 11               this token
          help: a tool has probably copied or moved the code; it must translate each token for the new module, type and method
        error invalid-operand: C::M`1() has the token 0x06000001 after `box` at IL_0000, which is a method, not a type
          > 01 00 00 06               this token
          help: a tool has probably copied or moved the code; it must translate each token for the new module, type and method
        ");
    }

    #[test]
    fn type_parameters_that_are_not_in_scope() {
        assert_snapshot!(each([in_generic(body("newarr !1")), in_generic(body("").locals("!!1[]"))]), @"
        error invalid-operand: C::M`1() has the token 0x1b000001 after `newarr` at IL_0000, which uses `!1`, but its type has 1 type parameter
          > 01 00 00 1b               this token
          help: a tool has probably copied or moved the code; it must translate each token for the new module, type and method
        error invalid-operand: C::M`1() has the token 0x11000001 for its local variables, which uses `!!1`, but the method has 1 type parameter
          > 01 00 00 11               this token
          help: a tool has probably copied or moved the code; it must translate each token for the new module, type and method
        ");
        for body in [
            body("ldsfld int32 C<!!1>::F"),
            body("call void C<!0>::G<!1>()"),
            body("call void C<!1>::G<!0>()"),
            body("calli !!2()"),
            body("").catch("!1"),
        ] {
            assert_eq!(in_generic(body).rules(), ["invalid-operand"]);
        }
    }

    #[test]
    fn generic_types_without_arguments() {
        assert_snapshot!(in_generic(body("ldnull; isinst C")), @"
        error invalid-operand: C::M`1() has the token 0x02000002 after `isinst` at IL_0001, which names a generic type without its arguments
          > 02 00 00 02               this token
          help: a tool has probably copied or moved the code; it must translate each token for the new module, type and method
        ");
        for code in ["ldtoken class C", "ldsfld int32 class C::F"] {
            assert_eq!(in_generic(body(code)).rules(), ["invalid-operand"], "{code}");
        }
    }

    #[test]
    fn sound_tokens() {
        let code = "ldstr 'a'; ldtoken C; ldtoken field int32 C<!0>::F; call void C<!!0>::G<!0>(); calli !0(!!0)";
        in_generic(body(code).locals("!0, !!0").catch("!!0")).assert_clean();
    }
}
