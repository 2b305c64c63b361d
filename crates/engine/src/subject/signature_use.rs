//! A row together with its signature, for what depends on both.

use std::cell::RefCell;

use clrlint_metadata::signature::{Element, Skim, TypeKind};
use clrlint_metadata::tables::{
    AnyRow, Column, Field, GenericParamConstraint, InterfaceImpl, MemberRef, MethodDef, MethodSpec,
    Property, Row, StandAloneSig, TypeDef, TypeDefOrRef, TypeSpec,
};
use clrlint_metadata::{Bytes, Span, TableId};

use super::{Image, ParsedSignature};
use crate::Map;

/// A row, and a signature of it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct SignatureUse<'s, 'a> {
    /// The file.
    pub image: &'s Image<'a>,
    /// A row that holds the signature; or a TypeDef, InterfaceImpl or GenericParamConstraint whose
    /// base type, interface or constraint is a TypeSpec that does.
    pub row: AnyRow<'a>,
    /// The signature.
    pub bytes: Bytes<'a>,
    /// The table of the row that holds it.
    holder: TableId,
}

/// A row whose signature has type parameters in it.
#[derive(Debug)]
#[non_exhaustive]
pub struct TypeParameterUse<'s, 'a> {
    /// The row and its signature.
    pub signature: SignatureUse<'s, 'a>,
    /// The highest `n` of any `!n`, and the bytes of that.
    pub of_type: Option<(u32, Span)>,
    /// The same for `!!n`.
    pub of_method: Option<(u32, Span)>,
}

/// What has been learnt of the blobs that were asked about. Any number of rows may share one.
pub(super) type Summaries = RefCell<Map<(Span, TableId), Summary>>;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Summary {
    is_exact: bool,
    of_type: Option<(u32, Span)>,
    of_method: Option<(u32, Span)>,
}

/// A blob of up to this many bytes is read again sooner than it is looked up.
const SHORT: usize = 64;

/// The number in a cell of `row`, if that is an `R`.
#[inline]
fn cell<'a, R: Row<'a>>(row: AnyRow<'a>, column: Column<R>) -> Option<u32> {
    Some(row.cast::<R>()?.cell(column).raw())
}

/// Keeps the first use of the highest number.
fn raise(highest: &mut Option<(u32, Span)>, number: u32, span: Span) {
    *highest = highest.filter(|&(most, _)| most >= number).or(Some((number, span)));
}

impl<'s, 'a> SignatureUse<'s, 'a> {
    /// The signature of `row`, if it has one that lies inside the blob heap.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "only then is the table of a typed row a constant")]
    pub fn of(image: &'s Image<'a>, row: impl Into<AnyRow<'a>>) -> Option<Self> {
        let row = row.into();
        let type_spec = |ty| match ty {
            TypeDefOrRef::TypeSpec(spec) => Some(AnyRow::from(spec)),
            _ => None,
        };
        let holder = match row.token().table() {
            TableId::TypeDef => type_spec(row.cast().map(TypeDef::extends)?.ok()??)?,
            TableId::InterfaceImpl => type_spec(row.cast().map(InterfaceImpl::interface)?.ok()?)?,
            TableId::GenericParamConstraint => {
                type_spec(row.cast().map(GenericParamConstraint::constraint)?.ok()?)?
            }
            _ => row,
        };
        let cell = match holder.token().table() {
            TableId::Field => cell(holder, Field::SIGNATURE),
            TableId::MethodDef => cell(holder, MethodDef::SIGNATURE),
            TableId::MemberRef => cell(holder, MemberRef::SIGNATURE),
            TableId::Property => cell(holder, Property::SIGNATURE),
            TableId::StandAloneSig => cell(holder, StandAloneSig::SIGNATURE),
            TableId::MethodSpec => cell(holder, MethodSpec::INSTANTIATION),
            _ => cell(holder, TypeSpec::SIGNATURE),
        };
        let bytes = holder.metadata().blob(cell?).ok()?;
        Some(Self { image, row, bytes, holder: holder.token().table() })
    }

    /// Whether the blob holds a signature and nothing else.
    pub fn is_exact(&self) -> bool {
        self.summary().is_exact
    }

    /// The type parameters in the signature, if it has any.
    #[inline]
    pub fn type_parameters(&self) -> Option<TypeParameterUse<'s, 'a>> {
        const VAR: u8 = 0x13;
        const MVAR: u8 = 0x1e;
        let bytes = self.bytes.as_slice();
        if bytes.len() <= SHORT && !bytes.iter().any(|&byte| byte == VAR || byte == MVAR) {
            return None;
        }
        let Summary { of_type, of_method, .. } = self.summary();
        of_type.or(of_method).map(|_| TypeParameterUse { signature: *self, of_type, of_method })
    }

    fn summary(&self) -> Summary {
        self.skim().unwrap_or_else(|| self.remembered_summary())
    }

    fn skim(&self) -> Option<Summary> {
        let bytes = Some(self.bytes).filter(|it| it.len() <= SHORT)?;
        let mut skim = if self.holder == TableId::TypeSpec {
            Skim::ty(bytes)
        } else {
            Skim::signature(bytes)
        }?;
        let mut summary = Summary { is_exact: true, ..Summary::default() };
        loop {
            let start = skim.offset();
            let (highest, number) = match skim.next() {
                Some(Element::TypeParameter(number)) => (&mut summary.of_type, number),
                Some(Element::MethodParameter(number)) => (&mut summary.of_method, number),
                Some(_) => continue,
                None => return skim.is_complete().then_some(summary),
            };
            raise(highest, number, Span { start, end: skim.offset() });
        }
    }

    #[inline(never)]
    fn remembered_summary(&self) -> Summary {
        let mut known = self.image.signatures.borrow_mut();
        *known.entry((self.bytes.span(), self.holder)).or_insert_with(|| self.summarize())
    }

    fn summarize(&self) -> Summary {
        if self.image.linker().spend(1 + self.bytes.len()).is_err() {
            return Summary::default();
        }
        let parsed = ParsedSignature::read(self.holder, self.bytes);
        let mut summary = Summary { is_exact: parsed.is_exact(), ..Summary::default() };
        parsed.each_type(&mut |ty, _| {
            let (highest, number) = match ty.kind {
                TypeKind::TypeParameter(number) => (&mut summary.of_type, number),
                TypeKind::MethodParameter(number) => (&mut summary.of_method, number),
                _ => return,
            };
            raise(highest, number, ty.span);
        });
        summary
    }
}
