use std::cell::RefCell;

use clrlint_metadata::{Bytes, Error, Metadata, Text, Token};

use crate::link::Linker;

/// The whole of the file that is being checked.
#[derive(Debug)]
pub struct Image<'a> {
    linker: &'a Linker<'a>,
    is_strict: bool,
    pub(crate) permissions: RefCell<Vec<Permission<'a>>>,
}

/// One attribute of a permission set.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Permission<'a> {
    pub(crate) row: Token,
    pub(crate) type_name: Text<'a>,
    pub(crate) arguments: Bytes<'a>,
}

impl<'a> Image<'a> {
    pub(crate) fn new(linker: &'a Linker<'a>, is_strict: bool) -> Self {
        Self { linker, is_strict, permissions: RefCell::default() }
    }

    /// The metadata.
    pub fn metadata(&self) -> &'a Metadata<'a> {
        self.linker.subject().metadata()
    }

    /// Resolves what the file names.
    pub const fn linker(&self) -> &'a Linker<'a> {
        self.linker
    }

    /// Whether the file is held to the letter of the standard.
    pub const fn is_strict(&self) -> bool {
        self.is_strict
    }

    /// What was read, if it could be. A failure is reported once, however many rules meet it.
    pub fn read<T>(&self, result: Result<T, Error>) -> Option<T> {
        self.linker.read(self.linker.subject(), result).ok()
    }

    /// Has one attribute of the permission set in `row` checked by the rules for custom
    /// attributes. `arguments` holds the compressed count and the NamedArgs.
    pub fn check_permission(&self, row: Token, type_name: Text<'a>, arguments: Bytes<'a>) {
        if self.linker.spend(64).is_ok() {
            self.permissions.borrow_mut().push(Permission { row, type_name, arguments });
        }
    }
}
