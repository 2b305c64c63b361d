//! Walks the types that signatures spell out, in each place that makes the runtime load them.
//!
//! A TypeSpec or MethodSpec is shared by all who use it, and `!0` in it means the parameter of each
//! user in turn. So what may be faulty is picked once for each blob, and checked for each user.
//! Few blobs hold anything that may be, so most are only skimmed, and what is sound whoever uses it
//! is never looked for among the users.

mod findings;
mod picks;
mod places;
mod rows;
mod users;
mod walk;

use clrlint_engine::link::GenericContext;
use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Lookup, Report};
use clrlint_metadata::signature::{Skim, Type, TypeKind};
use clrlint_metadata::tables::MethodSpec;

use self::findings::Findings;
use self::picks::Picker;

/// A rule about the types in signatures.
pub(super) trait Check<'a> {
    /// What may be faulty, depending on the type parameters of the place where it stands.
    type Suspect;

    /// The element types with which a suspect type starts.
    const MARKS: &'static [u8];

    /// False only if [`pick_type`](Self::pick_type) gives `Ok(None)` for each type that `skim`
    /// goes through.
    fn may_pick_type(&self, skim: &mut Skim<'a>) -> bool;

    fn pick_type(&self, ty: &Type) -> Lookup<Self::Suspect>;

    /// False only if [`pick_method`](Self::pick_method) gives `Ok(None)`.
    fn may_pick_method(&self, _row: MethodSpec<'a>) -> bool {
        false
    }

    fn pick_method(&self, _row: MethodSpec<'a>, _arguments: &[Type]) -> Lookup<Self::Suspect> {
        Ok(None)
    }

    fn fault(&self, suspect: &Self::Suspect, context: GenericContext<'a>) -> Lookup<Fault>;
}

/// What is wrong with a type or method. Faults with one `problem` are one finding.
pub(super) struct Fault {
    /// The type or method.
    pub(super) name: String,
    /// A clause that can follow "but".
    pub(super) problem: String,
    pub(super) label: &'static str,
    pub(super) help: String,
    pub(super) is_tolerated: bool,
    pub(super) follows_from: Option<Cause>,
}

/// Runs `check` over the whole file.
pub(super) fn run<'a, C: Check<'a>>(image: &Image<'a>, check: &C, report: &mut Report) {
    if !image.linker().subject().is_loadable() {
        return;
    }
    let mut findings = Findings::default();
    // Running out of budget has been reported, and what was found until then still holds.
    _ = walk::run(Picker::new(image, check), &mut findings);
    findings.into_diagnostics().for_each(|diagnostic| report.emit(diagnostic));
}

pub(super) const fn is_parameter(ty: &Type) -> bool {
    matches!(ty.kind, TypeKind::TypeParameter(_) | TypeKind::MethodParameter(_))
}

pub(super) fn has_parameter(ty: &Type) -> bool {
    is_parameter(ty) || ty.parts().any(has_parameter)
}

/// Whether the signature says `valuetype`.
pub(super) fn is_struct(ty: &Type) -> bool {
    matches!(ty.unmodified().kind, TypeKind::Named(it) | TypeKind::Instance(it, _) if it.is_value_type)
}
