//! The opcodes of Partition III, and the operands that follow them.

use std::fmt;

/// The first byte of every two-byte opcode.
pub(super) const ESCAPE: u8 = 0xfe;

/// An opcode, such as 0x28 or 0xfe06. Those that take a token have constants.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Opcode(pub(super) u16);

/// What follows an opcode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Operand {
    /// A number of this many bytes, or nothing.
    Number(u8),
    /// A signed distance of this many bytes.
    Branch(u8),
    Token,
    /// A count, and that many four-byte distances.
    Switch,
}

macro_rules! token_opcodes {
    ($($constant:ident = $value:literal $name:literal,)+) => {
        impl Opcode {
            $(#[doc = concat!("`", $name, "`.")] pub const $constant: Self = Self($value);)+

            /// The name, if the opcode takes a token.
            const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($value => Some($name),)+
                    _ => None,
                }
            }
        }
    };
}

token_opcodes! {
    JMP = 0x27 "jmp",
    CALL = 0x28 "call",
    CALLI = 0x29 "calli",
    CALLVIRT = 0x6f "callvirt",
    CPOBJ = 0x70 "cpobj",
    LDOBJ = 0x71 "ldobj",
    LDSTR = 0x72 "ldstr",
    NEWOBJ = 0x73 "newobj",
    CASTCLASS = 0x74 "castclass",
    ISINST = 0x75 "isinst",
    UNBOX = 0x79 "unbox",
    LDFLD = 0x7b "ldfld",
    LDFLDA = 0x7c "ldflda",
    STFLD = 0x7d "stfld",
    LDSFLD = 0x7e "ldsfld",
    LDSFLDA = 0x7f "ldsflda",
    STSFLD = 0x80 "stsfld",
    STOBJ = 0x81 "stobj",
    BOX = 0x8c "box",
    NEWARR = 0x8d "newarr",
    LDELEMA = 0x8f "ldelema",
    LDELEM = 0xa3 "ldelem",
    STELEM = 0xa4 "stelem",
    UNBOX_ANY = 0xa5 "unbox.any",
    REFANYVAL = 0xc2 "refanyval",
    MKREFANY = 0xc6 "mkrefany",
    LDTOKEN = 0xd0 "ldtoken",
    LDFTN = 0xfe06 "ldftn",
    LDVIRTFTN = 0xfe07 "ldvirtftn",
    INITOBJ = 0xfe15 "initobj",
    CONSTRAINED = 0xfe16 "constrained.",
    SIZEOF = 0xfe1c "sizeof",
}

impl Opcode {
    /// The number, with 0xfe in the high byte if the opcode takes two.
    pub const fn value(self) -> u16 {
        self.0
    }

    /// Whether the next instruction can run after this one. It cannot after a return, a throw, the
    /// end of a handler, or a jump without a condition.
    pub const fn falls_through(self) -> bool {
        !matches!(self.0, 0x27 | 0x2a | 0x2b | 0x38 | 0x7a | 0xdc..=0xde | 0xfe11 | 0xfe1a)
    }

    /// `None` if the opcode is not defined.
    #[inline]
    pub(super) fn operand(self) -> Option<Operand> {
        const ONE_BYTE: [Option<Operand>; 256] = {
            let (mut table, mut value) = ([None; 256], 0);
            while value < 256 {
                table[value as usize] = Opcode(value).classify();
                value += 1;
            }
            table
        };
        ONE_BYTE.get(usize::from(self.0)).copied().unwrap_or_else(|| self.classify())
    }

    pub(super) const fn classify(self) -> Option<Operand> {
        Some(match self.0 {
            _ if self.name().is_some() => Operand::Token,
            0x0e..=0x13 | 0x1f | 0xfe12 | 0xfe19 => Operand::Number(1),
            0xfe09..=0xfe0e => Operand::Number(2),
            0x20 | 0x22 => Operand::Number(4),
            0x21 | 0x23 => Operand::Number(8),
            0x2b..=0x37 | 0xde => Operand::Branch(1),
            0x38..=0x44 | 0xdd => Operand::Branch(4),
            0x45 => Operand::Switch,
            0x24 | 0x77 | 0x78 | 0xa6..=0xb2 | 0xbb..=0xc1 | 0xc4 | 0xc5 | 0xc7..=0xcf => {
                return None;
            }
            0xe1..=0xfdff | 0xfe08 | 0xfe10 | 0xfe1b | 0xfe1f.. => return None,
            _ => Operand::Number(0),
        })
    }
}

/// The name of an opcode that takes a token, and the number of any other.
impl fmt::Display for Opcode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.pad(name),
            None => write!(f, "{:#04x}", self.0),
        }
    }
}

impl fmt::Debug for Opcode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
