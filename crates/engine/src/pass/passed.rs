//! Remembers the types that the rules for signatures have passed. Most types in most signatures
//! are such repeats, and a signature made of nothing else need not even be parsed.

use clrlint_metadata::signature::Named;
use clrlint_metadata::{Bytes, Cursor, Metadata, TableId, Token};

use crate::subject::Position;

// Element types (II.23.1.16).
const VOID: u8 = 0x01;
const BOOLEAN: u8 = 0x02;
const STRING: u8 = 0x0e;
const BYREF: u8 = 0x10;
const VALUETYPE: u8 = 0x11;
const CLASS: u8 = 0x12;
const NATIVE_INT: u8 = 0x18;
const NATIVE_UINT: u8 = 0x19;
const OBJECT: u8 = 0x1c;
const SZARRAY: u8 = 0x1d;

/// In the order of their tags in a signature.
const TABLES: [TableId; 2] = [TableId::TypeDef, TableId::TypeRef];

/// A field of a primitive, `string`, `object`, or a class or value type that is named by a token.
pub(super) fn is_ordinary_field(signature: Bytes<'_>) -> bool {
    matches!(signature.as_slice(), [_, BOOLEAN..=STRING | VALUETYPE | CLASS | OBJECT, ..])
}

/// For each TypeDef and TypeRef, a bit for each way of naming it that has drawn no comment in the
/// current table.
#[derive(Default)]
pub(super) struct Passed([Vec<u32>; 2]);

impl Passed {
    pub(super) fn reset(&mut self, metadata: &Metadata<'_>) {
        for (bits, table) in self.0.iter_mut().zip(TABLES) {
            bits.clear();
            bits.resize(metadata.row_count(table) as usize + 1, 0);
        }
    }

    pub(super) fn add(&mut self, named: Named, position: Position) {
        if let Some((table, row, bit)) = place(named, position)
            && let Some(bits) = self.0[table].get_mut(row)
        {
            *bits |= bit;
        }
    }

    #[inline]
    pub(super) fn has(&self, named: Named, position: Position) -> bool {
        place(named, position).is_some_and(|(table, row, bit)| {
            self.0[table].get(row).is_some_and(|bits| bits & bit != 0)
        })
    }

    /// Whether `blob` is an ordinary signature for a row of `table`, ends where it should, and
    /// holds only built-in types and types that have passed.
    pub(super) fn covers(&self, table: TableId, blob: Bytes<'_>) -> bool {
        let mut cursor = blob.cursor();
        self.skip_signature(table, &mut cursor).is_some() && cursor.is_at_end()
    }

    #[inline]
    fn skip_signature(&self, table: TableId, cursor: &mut Cursor<'_>) -> Option<()> {
        let result = match (table, cursor.u8("a header").ok()?) {
            (TableId::Field, 0x06) => return self.skip_type(cursor, Position::Field),
            (TableId::MethodDef | TableId::MemberRef, 0x00 | 0x20) => Position::Return,
            (TableId::Property, 0x08 | 0x28) => Position::Property,
            _ => return None,
        };
        let count = cursor.u8("a count").ok().filter(|&count| count < 0x80)?;
        if !(result == Position::Return && cursor.eat(VOID)) {
            self.skip_type(cursor, result)?;
        }
        (0..count).try_for_each(|_| {
            let position =
                if cursor.eat(BYREF) { Position::ByRefTarget } else { Position::Parameter };
            self.skip_type(cursor, position)
        })
    }

    #[inline]
    fn skip_type(&self, cursor: &mut Cursor<'_>, position: Position) -> Option<()> {
        let position = if cursor.eat(SZARRAY) { Position::Element } else { position };
        match cursor.u8("a type").ok()? {
            BOOLEAN..=STRING | NATIVE_INT | NATIVE_UINT | OBJECT => Some(()),
            code @ (VALUETYPE | CLASS) => {
                let coded = cursor.compressed("a token").ok()?;
                let token = Token::new(*TABLES.get(coded as usize & 0x3)?, coded >> 2);
                self.has(Named { is_value_type: code == VALUETYPE, token }, position).then_some(())
            }
            _ => None,
        }
    }
}

/// The table, row and bit that stand for one way of naming a type.
#[inline]
fn place(Named { token, is_value_type }: Named, position: Position) -> Option<(usize, usize, u32)> {
    let table = TABLES.iter().position(|&table| table == token.table())?;
    let bit = 1_u32.checked_shl(2 * position as u32 + u32::from(is_value_type))?;
    Some((table, token.number() as usize, bit))
}
