//! Sorts the opcodes that take a token into classes, at the cost of one load.

use clrlint_metadata::body::Opcode;

/// A value for each opcode that takes a token. Those differ in their last byte.
pub(crate) struct OpcodeMap<T>([T; 256]);

impl<T: Copy> OpcodeMap<T> {
    pub(crate) const fn new(otherwise: T) -> Self {
        Self([otherwise; 256])
    }

    pub(crate) const fn with(mut self, mut opcodes: &[Opcode], value: T) -> Self {
        while let [opcode, rest @ ..] = opcodes {
            (self.0[opcode.value() as usize % 256], opcodes) = (value, rest);
        }
        self
    }

    #[inline]
    pub(crate) const fn get(&self, opcode: Opcode) -> T {
        self.0[opcode.value() as usize % 256]
    }
}
