use std::cell::RefCell;

use clrlint_metadata::tables::Row;
use clrlint_metadata::{Bytes, Error, Metadata, Text, Token};

use super::NamedType;
use super::named_types::NamedTypes;
use super::signature_use::Summaries;
use crate::link::Linker;
use crate::{Diagnostic, Gap, Report};

/// The whole of the file that is being checked.
#[derive(Debug)]
pub struct Image<'a> {
    linker: &'a Linker<'a>,
    is_strict: bool,
    pub(crate) permissions: RefCell<Vec<Permission<'a>>>,
    pub(crate) gaps: RefCell<Vec<(Token, Gap)>>,
    pub(super) named_types: NamedTypes<'a>,
    pub(super) signatures: Summaries,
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
        let (permissions, gaps, named_types, signatures) = Default::default();
        Self { linker, is_strict, permissions, gaps, named_types, signatures }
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

    /// Says that the check of `row` could not be completed. The row counts once, however many
    /// rules say so.
    pub fn unchecked(&self, row: Token, gap: Gap) {
        let mut gaps = self.gaps.borrow_mut();
        // Many rows may share many reasons, so all but the first of a row's are paid for.
        let is_first = gaps.last().is_none_or(|&(last, _)| last != row);
        if gap != Gap::Fault && (is_first || self.linker.spend(8).is_ok()) {
            gaps.push((row, gap));
        }
    }

    /// Runs `check` on some rows as [`Hooks::row`](crate::Hooks::row) does on all: what it reports
    /// belongs to the row that it was given.
    #[inline]
    pub fn check_rows<R: Row<'a>>(
        &self,
        rows: impl Iterator<Item = R>,
        report: &mut Report,
        check: impl Fn(R, &mut Report),
    ) {
        let mut of_row = Report { rule: report.rule, ..Report::default() };
        for row in rows {
            check(row, &mut of_row);
            if !of_row.is_empty() {
                self.attribute_to(row.into().token(), &mut of_row, report);
            }
        }
    }

    /// Moves what a check said `of_row` into the `report` on the file.
    #[cold]
    pub(crate) fn attribute_to(&self, row: Token, of_row: &mut Report, report: &mut Report) {
        of_row.gaps.drain(..).for_each(|gap| self.unchecked(row, gap));
        let diagnostics = of_row.diagnostics.drain(..);
        report
            .extend(diagnostics.map(|(_, it)| Diagnostic { token: it.token.or(Some(row)), ..it }));
    }

    /// The type that a TypeDef or TypeRef token names. Any other token is a [`Gap::Fault`].
    #[inline]
    pub fn named_type(&self, token: Token) -> Result<&NamedType<'a>, &Gap> {
        self.named_types.get(self.linker, token)
    }

    /// The number of type parameters of a TypeDef or MethodDef, in constant time.
    #[inline]
    pub fn arity(&self, owner: Token) -> usize {
        self.named_types.arity(self.metadata(), owner)
    }

    /// Has one attribute of the permission set in `row` checked by the rules for custom
    /// attributes. `arguments` holds the compressed count and the NamedArgs.
    pub fn check_permission(&self, row: Token, type_name: Text<'a>, arguments: Bytes<'a>) {
        if self.linker.spend(64).is_ok() {
            self.permissions.borrow_mut().push(Permission { row, type_name, arguments });
        }
    }
}
