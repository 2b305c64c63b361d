use std::fmt;

use crate::TableId;

/// A table and a row number. Unlike the row types, a token may name a row that does not exist.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Token {
    table: TableId,
    number: u32,
}

impl Token {
    /// The token of row `number` of `table`. Rows count from 1; row 0 is the null token.
    pub const fn new(table: TableId, number: u32) -> Self {
        Self { table, number }
    }

    /// Splits the usual 32-bit form, whose top byte is the table.
    pub const fn from_u32(value: u32) -> Option<Self> {
        match TableId::from_number(value.to_be_bytes()[0]) {
            Some(table) => Some(Self::new(table, value & 0x00ff_ffff)),
            None => None,
        }
    }

    /// The table.
    pub const fn table(self) -> TableId {
        self.table
    }

    /// The row number.
    pub const fn number(self) -> u32 {
        self.number
    }

    /// Whether this names row 0, which stands for "none".
    pub const fn is_null(self) -> bool {
        self.number == 0
    }
}

/// As .NET's tools print it: `0x0c00001f`.
impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#04x}{:06x}", self.table as u8, self.number)
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {self}", self.table)
    }
}
