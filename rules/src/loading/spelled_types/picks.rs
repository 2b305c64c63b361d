//! Picks what may be faulty from each blob, once.

use std::cell::Cell;
use std::rc::Rc;

use clrlint_engine::Gap;
use clrlint_engine::subject::Image;
use clrlint_metadata::signature::{Signature, Type};
use clrlint_metadata::tables::{MemberRef, MethodSpec, StandAloneSig, TypeSpec};
use clrlint_metadata::{Bytes, Span, TableId, Token};
use foldhash::HashMap;

use super::{Check, has_parameter, is_parameter};
use crate::support::signature::parse;

/// A suspect, and the bytes that spell it.
pub(super) struct Picked<S> {
    pub(super) suspect: S,
    pub(super) span: Span,
    pub(super) blob: Span,
    /// Whether it may hold type parameters.
    pub(super) is_open: bool,
    /// The type or generic method for which it was last judged, and the finding that this gave.
    pub(super) verdict: Cell<Option<(Option<Token>, Option<usize>)>>,
}

/// The suspects of one blob or row, and why there may be more.
pub(super) struct Picks<S> {
    pub(super) found: Vec<Rc<Picked<S>>>,
    gap: Option<Gap>,
}

pub(super) struct Picker<'p, 'a, C: Check<'a>> {
    pub(super) image: &'p Image<'a>,
    pub(super) check: &'p C,
    blobs: HashMap<(TableId, Span), Rc<Picks<C::Suspect>>>,
    /// The TypeSpec, MemberRef, MethodSpec and StandAloneSig rows that have suspects.
    pub(super) rows: HashMap<Token, Vec<Rc<Picked<C::Suspect>>>>,
}

impl<'p, 'a, C: Check<'a>> Picker<'p, 'a, C> {
    pub(super) fn new(image: &'p Image<'a>, check: &'p C) -> Result<Self, Gap> {
        let mut picker = Self { image, check, blobs: HashMap::default(), rows: HashMap::default() };
        picker.pick_from_rows()?;
        Ok(picker)
    }

    fn pick_from_rows(&mut self) -> Result<(), Gap> {
        let metadata = self.image.metadata();
        for row in metadata.rows::<TypeSpec<'_>>() {
            self.pick_from_row(row.token(), row.signature().ok(), None, None)?;
        }
        for row in metadata.rows::<StandAloneSig<'_>>() {
            self.pick_from_row(row.token(), row.signature().ok(), None, None)?;
        }
        for row in metadata.rows::<MemberRef<'_>>() {
            let parent = row.cell(MemberRef::PARENT).target();
            self.pick_from_row(row.token(), row.signature().ok(), parent, None)?;
        }
        for row in metadata.rows::<MethodSpec<'_>>() {
            let (method, own) = (row.cell(MethodSpec::METHOD).target(), self.pick_method(row));
            self.pick_from_row(row.token(), row.instantiation().ok(), method, own)?;
        }
        Ok(())
    }

    fn pick_from_row(
        &mut self,
        row: Token,
        blob: Option<Bytes<'a>>,
        names: Option<Token>,
        own: Option<Picked<C::Suspect>>,
    ) -> Result<(), Gap> {
        let mut found = names.and_then(|it| self.rows.get(&it)).cloned().unwrap_or_default();
        found.extend(self.pick_from_blob(row, blob).iter().flat_map(|it| &it.found).cloned());
        found.extend(own.map(Rc::new));
        self.image.linker().spend(found.len())?;
        if !found.is_empty() {
            self.rows.insert(row, found);
        }
        Ok(())
    }

    fn pick_method(&self, row: MethodSpec<'a>) -> Option<Picked<C::Suspect>> {
        let blob = row.instantiation().ok()?;
        let Signature::Instantiation(arguments) = parse(self.image, blob)? else { return None };
        arguments.iter().all(|it| it.has_valid_tokens(self.image.metadata())).then_some(())?;
        let picked = self.check.pick_method(row, &arguments);
        let suspect = picked.map_err(|gap| self.image.unchecked(row.token(), gap)).ok()??;
        let is_of_instance = row.cell(MethodSpec::METHOD).target().and_then(|method| {
            self.image
                .metadata()
                .row(method)?
                .cast::<MemberRef<'_>>()?
                .cell(MemberRef::PARENT)
                .target()
        });
        let is_open = arguments.iter().any(has_parameter)
            || is_of_instance.is_some_and(|parent| parent.table() == TableId::TypeSpec);
        Some(Picked {
            suspect,
            span: blob.span(),
            blob: blob.span(),
            is_open,
            verdict: Cell::new(None),
        })
    }

    pub(super) fn pick_from_blob(
        &mut self,
        row: Token,
        blob: Option<Bytes<'a>>,
    ) -> Option<Rc<Picks<C::Suspect>>> {
        let (image, blob, table) = (self.image, blob?, row.table());
        // A short blob is searched faster than it is looked up.
        if blob.len() < 64 && !blob.as_slice().iter().any(|byte| C::MARKS.contains(byte)) {
            return None;
        }
        let picks = self.blobs.entry((table, blob.span())).or_insert_with(|| {
            let mut picks = Picks { found: Vec::new(), gap: None };
            // In a MemberRef, `!0` is a parameter of the member's own type, which answers for it.
            let takes_open = table != TableId::MemberRef;
            for ty in types_in(image, table, blob)
                .iter()
                .filter(|it| it.has_valid_tokens(image.metadata()))
            {
                picks.pick(self.check, ty, blob.span(), takes_open);
            }
            Rc::new(picks)
        });
        picks.gap.iter().for_each(|gap| image.unchecked(row, gap.clone()));
        Some(Rc::clone(picks))
    }
}

impl<S> Picks<S> {
    /// Says whether `ty` holds a type parameter. The parser has bounded the depth.
    fn pick<'a>(
        &mut self,
        check: &impl Check<'a, Suspect = S>,
        ty: &Type,
        blob: Span,
        takes_open: bool,
    ) -> bool {
        let is_open = ty.parts().fold(is_parameter(ty), |is_open, part| {
            self.pick(check, part, blob, takes_open) | is_open
        });
        match if takes_open || !is_open { check.pick_type(ty) } else { Ok(None) } {
            Ok(None) => {}
            Ok(Some(suspect)) => {
                let (span, verdict) = (ty.span, Cell::new(None));
                self.found.push(Rc::new(Picked { suspect, span, blob, is_open, verdict }));
            }
            Err(gap) => self.gap = self.gap.take().or(Some(gap).filter(|gap| *gap != Gap::Fault)),
        }
        is_open
    }
}

/// The outermost types of a signature. One that is broken has none.
fn types_in(image: &Image<'_>, table: TableId, blob: Bytes<'_>) -> Vec<Type> {
    if table == TableId::TypeSpec {
        let paid = image.linker().spend(1 + blob.len()).ok();
        return paid.and_then(|()| Type::read(&mut blob.cursor()).ok()).into_iter().collect();
    }
    match parse(image, blob) {
        Some(Signature::Field(ty)) => vec![ty],
        Some(Signature::Method(mut method)) => {
            method.parameters.push(method.return_type);
            method.parameters
        }
        Some(Signature::Locals(types) | Signature::Instantiation(types)) => types,
        _ => Vec::new(),
    }
}
