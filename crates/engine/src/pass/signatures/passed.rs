//! Remembers the types that the rules for signatures have passed. Most types in most signatures
//! are such repeats, and a signature made of nothing else need not even be parsed.

use clrlint_metadata::signature::{Named, Type, TypeKind};
use clrlint_metadata::{Bytes, Cursor, Limit, Metadata, Span, TableId, Token};

use crate::subject::Position;

// Element types (II.23.1.16).
const VOID: u8 = 0x01;
const BOOLEAN: u8 = 0x02;
const STRING: u8 = 0x0e;
const PTR: u8 = 0x0f;
const BYREF: u8 = 0x10;
const VALUETYPE: u8 = 0x11;
const CLASS: u8 = 0x12;
const VAR: u8 = 0x13;
const GENERICINST: u8 = 0x15;
const NATIVE_INT: u8 = 0x18;
const NATIVE_UINT: u8 = 0x19;
const OBJECT: u8 = 0x1c;
const SZARRAY: u8 = 0x1d;
const MVAR: u8 = 0x1e;

/// In the order of their tags in a signature.
const TABLES: [TableId; 2] = [TableId::TypeDef, TableId::TypeRef];

/// Every type takes a byte, so a signature of this length is within the limits of the parser.
const MAX_LEN: usize = Limit::DEPTH.get();
const _: () = assert!(MAX_LEN <= Limit::TYPES.get());

/// The highest `!n` and `!!n` of a signature, each with the bytes of its first use.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Highest {
    pub(super) of_type: Option<(u32, Span)>,
    pub(super) of_method: Option<(u32, Span)>,
}

impl Highest {
    pub(super) const NONE: Self = Self { of_type: None, of_method: None };

    pub(super) fn is_empty(&self) -> bool {
        self.of_type.is_none() && self.of_method.is_none()
    }

    #[inline]
    pub(super) fn note(&mut self, is_of_method: bool, number: u32, span: Span) {
        let highest = if is_of_method { &mut self.of_method } else { &mut self.of_type };
        *highest = highest.filter(|&(most, _)| most >= number).or(Some((number, span)));
    }
}

/// One way of naming a TypeDef or TypeRef.
#[derive(Clone, Copy)]
pub(super) struct Mention {
    named: Named,
    arguments: u8,
    position: Position,
}

impl Mention {
    #[inline]
    pub(super) fn of(ty: &Type, position: Position) -> Option<Self> {
        let (named, arguments) = match &ty.kind {
            TypeKind::Named(named) => (*named, 0),
            TypeKind::Instance(named, given) if !given.is_empty() => {
                (*named, given.len().try_into().ok()?)
            }
            _ => return None,
        };
        Some(Self { named, arguments, position })
    }

    /// The table, the row and the bit that stand for it.
    #[inline]
    fn place(self) -> Option<(usize, usize, u32)> {
        let Named { token, is_value_type } = self.named;
        let table = TABLES.iter().position(|&table| table == token.table())?;
        let position = match self.position {
            Position::Property | Position::Return | Position::Parameter | Position::Local => {
                Position::Field
            }
            other => other,
        };
        let bit = 1_u32.checked_shl(2 * position as u32 + u32::from(is_value_type))?;
        Some((table, token.number() as usize, bit))
    }
}

/// The mentions of one type that have drawn no comment, with one number of arguments.
#[derive(Clone, Copy, Default)]
struct Mentions {
    arguments: u8,
    bits: u32,
}

pub(super) struct Passed([Vec<Mentions>; 2]);

impl Passed {
    pub(super) fn new(metadata: &Metadata<'_>) -> Self {
        Self(TABLES.map(|table| vec![Mentions::default(); metadata.row_count(table) as usize + 1]))
    }

    pub(super) fn add(&mut self, mention: Mention) {
        if let Some((table, row, bit)) = mention.place()
            && let Some(known) = self.0[table].get_mut(row)
        {
            let kept = if known.arguments == mention.arguments { known.bits } else { 0 };
            *known = Mentions { arguments: mention.arguments, bits: kept | bit };
        }
    }

    #[inline]
    pub(super) fn has(&self, mention: Mention) -> bool {
        mention.place().is_some_and(|(table, row, bit)| {
            let known = self.0[table].get(row);
            known.is_some_and(|it| it.arguments == mention.arguments && it.bits & bit != 0)
        })
    }

    /// The type parameters in `blob`, if it is an ordinary signature for a row of `table`, ends
    /// where it should, and holds nothing that would be shown to the rules again.
    pub(super) fn skim(&self, table: TableId, blob: Bytes<'_>) -> Option<Highest> {
        let mut skim = Skim { passed: self, cursor: blob.cursor(), highest: Highest::default() };
        (blob.len() <= MAX_LEN).then(|| skim.signature(table))??;
        skim.cursor.is_at_end().then_some(skim.highest)
    }
}

/// Each method passes over one thing, and gives up on what is not ordinary.
struct Skim<'p, 'a> {
    passed: &'p Passed,
    cursor: Cursor<'a>,
    highest: Highest,
}

impl Skim<'_, '_> {
    #[inline]
    fn signature(&mut self, table: TableId) -> Option<()> {
        use TableId::{Field, MemberRef, MethodDef, MethodSpec, Property, StandAloneSig, TypeSpec};
        if table == TypeSpec {
            return self.ty(Position::TypeSpec);
        }
        match (table, self.byte()?) {
            (Field | MemberRef, 0x06) => self.ty(Position::Field),
            (MethodDef | MemberRef, 0x00 | 0x20) => self.method(Position::Return),
            (MethodDef | MemberRef, 0x10 | 0x30) => {
                self.count().and_then(|_| self.method(Position::Return))
            }
            (Property, 0x08 | 0x28) => self.method(Position::Property),
            (StandAloneSig, 0x07) => (0..self.count()?).try_for_each(|_| self.ty(Position::Local)),
            (MethodSpec, 0x0a) => self.count().and_then(|count| self.arguments(count)),
            _ => None,
        }
    }

    fn method(&mut self, result: Position) -> Option<()> {
        let count = self.byte().filter(|&count| count < 0x80)?;
        if !(result == Position::Return && self.cursor.eat(VOID)) {
            self.ty(result)?;
        }
        (0..count).try_for_each(|_| {
            let is_ref = self.cursor.eat(BYREF);
            self.ty(if is_ref { Position::ByRefTarget } else { Position::Parameter })
        })
    }

    #[inline]
    fn ty(&mut self, position: Position) -> Option<()> {
        match self.byte()? {
            BOOLEAN..=STRING | NATIVE_INT | NATIVE_UINT | OBJECT => Some(()),
            code => self.rest_of_type(code, position),
        }
    }

    #[inline(never)]
    fn rest_of_type(&mut self, code: u8, position: Position) -> Option<()> {
        let start = self.cursor.offset() - 1;
        let (named, arguments) = match code {
            SZARRAY => return self.ty(Position::Element),
            PTR if position == Position::TypeArgument => return None,
            PTR if self.cursor.eat(VOID) => return Some(()),
            PTR => return self.ty(Position::PointerTarget),
            VAR | MVAR => {
                let number = self.cursor.compressed("a type parameter").ok()?;
                self.highest.note(code == MVAR, number, self.cursor.span_from(start));
                return Some(());
            }
            GENERICINST => (self.byte().and_then(|code| self.named(code))?, self.count()?),
            _ => (self.named(code)?, 0),
        };
        self.passed
            .has(Mention { named, arguments, position })
            .then(|| self.arguments(arguments))?
    }

    #[inline]
    fn arguments(&mut self, count: u8) -> Option<()> {
        (0..count).try_for_each(|_| self.ty(Position::TypeArgument))
    }

    #[inline]
    fn named(&mut self, code: u8) -> Option<Named> {
        let coded = matches!(code, VALUETYPE | CLASS).then(|| self.cursor.compressed("a token"))?;
        let coded = coded.ok()?;
        let token = Token::new(*TABLES.get(coded as usize & 0x3)?, coded >> 2);
        Some(Named { is_value_type: code == VALUETYPE, token })
    }

    /// A count of one byte that is not 0.
    #[inline]
    fn count(&mut self) -> Option<u8> {
        self.byte().filter(|count| (1..0x80).contains(count))
    }

    #[inline]
    fn byte(&mut self) -> Option<u8> {
        self.cursor.u8("a signature").ok()
    }
}
