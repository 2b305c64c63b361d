//! Picks what may be faulty from each blob, once.

use std::cell::Cell;
use std::rc::Rc;

use clrlint_engine::Gap;
use clrlint_engine::link::GenericContext;
use clrlint_engine::subject::Image;
use clrlint_metadata::signature::{Signature, Skim, Type};
use clrlint_metadata::tables::{Column, MemberRef, MethodSpec, Row};
use clrlint_metadata::{Bytes, Heap, Span, TableId, Token};
use foldhash::{HashMap, HashSet};

use super::{Check, has_parameter, is_parameter};
use crate::support::signature::parse;

/// A suspect, and the bytes that spell it.
pub(super) struct Picked<S> {
    pub(super) suspect: S,
    pub(super) span: Span,
    pub(super) blob: Span,
    /// Whether it may hold type parameters.
    pub(super) is_open: bool,
    /// The type or generic method for which it was last checked, and the finding that this gave.
    pub(super) verdict: Cell<Option<(Option<Token>, Option<usize>)>>,
}

/// The suspects of one blob, and why there may be more.
struct Picks<S> {
    found: Vec<Rc<Picked<S>>>,
    gap: Option<Gap>,
}

pub(super) struct Picker<'p, 'a, C: Check<'a>> {
    pub(super) image: &'p Image<'a>,
    pub(super) check: &'p C,
    /// A bit for each index of the blob heap, set if a skim of the signature there found nothing.
    plain: Vec<u64>,
    /// The blobs that have been parsed.
    blobs: HashMap<(TableId, Span), Picks<C::Suspect>>,
    /// The spellings of the suspects that have no type parameters, and were found to be sound.
    cleared: HashSet<&'a [u8]>,
}

impl<'p, 'a, C: Check<'a>> Picker<'p, 'a, C> {
    pub(super) fn new(image: &'p Image<'a>, check: &'p C) -> Self {
        let plain = vec![0; image.metadata().heap(Heap::Blob).len() / 64 + 1];
        Self { image, check, plain, blobs: HashMap::default(), cleared: HashSet::default() }
    }

    /// The generic method itself, if it is a suspect with the arguments that `row` gives it.
    pub(super) fn pick_method(&self, row: MethodSpec<'a>) -> Option<Picked<C::Suspect>> {
        self.check.may_pick_method(row).then_some(())?;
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
        let (span, verdict) = (blob.span(), Cell::new(None));
        (is_open || !is_sound(self.check, &suspect)).then_some(Picked {
            suspect,
            span,
            blob: span,
            is_open,
            verdict,
        })
    }

    /// By the number of each row, whether its signature in `column` may have suspects.
    pub(super) fn screen<R: Row<'a>>(&mut self, column: Column<R>) -> Vec<bool> {
        let metadata = self.image.metadata();
        // The blob of a TypeSpec has no header, so the same bytes say something else.
        let is_type = R::TABLE == TableId::TypeSpec;
        let mut may_have = vec![false; metadata.row_count(R::TABLE) as usize + 1];
        for (index, may_have) in metadata.column(column).zip(&mut may_have[1..]) {
            let (word, bit) = (index as usize / 64, 1 << (index % 64));
            if !is_type && self.plain.get(word).is_some_and(|word| word & bit != 0) {
                continue;
            }
            *may_have = metadata.blob(index).is_ok_and(|blob| !self.is_plain(blob, is_type));
            if let Some(word) = self.plain.get_mut(word).filter(|_| !is_type && !*may_have) {
                *word |= bit;
            }
        }
        may_have
    }

    /// Whether it takes no parsing to see that `blob` has no suspect.
    #[inline]
    fn is_plain(&self, blob: Bytes<'a>, is_type: bool) -> bool {
        blob.len() <= Skim::MAX_LEN
            && (!blob.as_slice().iter().any(|byte| C::MARKS.contains(byte))
                || self.skims_clean(blob, is_type))
    }

    #[inline(never)]
    fn skims_clean(&self, blob: Bytes<'a>, is_type: bool) -> bool {
        let skim = if is_type { Skim::ty(blob) } else { Skim::signature(blob) };
        skim.is_some_and(|mut skim| !self.check.may_pick_type(&mut skim) && skim.is_complete())
    }

    /// The suspects in the signature of `row`.
    pub(super) fn pick(
        &mut self,
        row: Token,
        blob: Option<Bytes<'a>>,
    ) -> &[Rc<Picked<C::Suspect>>] {
        let Some(blob) = blob else { return &[] };
        let (image, table) = (self.image, row.table());
        let picks = self.blobs.entry((table, blob.span())).or_insert_with(|| {
            let mut search = Search {
                check: self.check,
                cleared: &mut self.cleared,
                blob,
                // In a MemberRef, `!0` is a parameter of the member's own type, which answers for it.
                takes_open: table != TableId::MemberRef,
                picks: Picks { found: Vec::new(), gap: None },
            };
            for ty in types_in(image, table, blob) {
                if ty.has_valid_tokens(image.metadata()) {
                    search.visit(&ty);
                }
            }
            search.picks
        });
        picks.gap.iter().for_each(|gap| image.unchecked(row, gap.clone()));
        &picks.found
    }
}

/// Whether a suspect without type parameters has neither a fault nor a gap. That is then so
/// wherever it stands.
fn is_sound<'a, C: Check<'a>>(check: &C, suspect: &C::Suspect) -> bool {
    matches!(check.fault(suspect, GenericContext::default()), Ok(None))
}

/// The search of one blob.
struct Search<'s, 'a, C: Check<'a>> {
    check: &'s C,
    cleared: &'s mut HashSet<&'a [u8]>,
    blob: Bytes<'a>,
    takes_open: bool,
    picks: Picks<C::Suspect>,
}

impl<'a, C: Check<'a>> Search<'_, 'a, C> {
    /// Says whether `ty` holds a type parameter. The parser has bounded the depth.
    fn visit(&mut self, ty: &Type) -> bool {
        let is_open = ty.parts().fold(is_parameter(ty), |is_open, part| self.visit(part) | is_open);
        let start = ty.span.start - self.blob.span().start;
        let spelling = &self.blob.as_slice()[start..start + ty.span.len()];
        let is_marked = spelling.first().is_some_and(|code| C::MARKS.contains(code));
        // Long spellings nest deeply, and to hash them all would take quadratic time.
        let key = Some(spelling).filter(|it| !is_open && it.len() <= Skim::MAX_LEN);
        if !is_marked
            || (is_open && !self.takes_open)
            || key.is_some_and(|key| self.cleared.contains(key))
        {
            return is_open;
        }
        match self.check.pick_type(ty) {
            Ok(None) | Err(Gap::Fault) => {}
            Ok(Some(suspect)) if !is_open && is_sound(self.check, &suspect) => {
                self.cleared.extend(key);
            }
            Ok(Some(suspect)) => {
                let (span, blob, verdict) = (ty.span, self.blob.span(), Cell::new(None));
                self.picks.found.push(Rc::new(Picked { suspect, span, blob, is_open, verdict }));
            }
            Err(gap) => _ = self.picks.gap.get_or_insert(gap),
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
