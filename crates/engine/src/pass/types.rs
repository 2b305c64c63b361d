//! Shows the rules each type that an attribute needs.

use std::sync::Arc;

use clrlint_metadata::{Span, Text};

use super::findings::Verdict;
use crate::link::{Class, Linker, Miss, Type};
use crate::subject::{Role, TypeUse};
use crate::{Gap, Linter, Report};

pub(super) fn check_class<'a>(
    linter: &Linter,
    class: &Class<'a>,
    span: Span,
    name: Option<Text<'a>>,
    report: &mut Report,
) {
    check_type(linter, class.linker(), (Role::Attribute, span, name), Some(class.ty()), report);
    // A base that is certainly missing has been shown as a dependency.
    if let Some(gap) = class.unfound_base() {
        report.unchecked(gap);
    }
}

pub(super) fn check_type<'a>(
    linter: &Linter,
    linker: &'a Linker<'a>,
    (role, span, name): (Role, Span, Option<Text<'a>>),
    ty: Option<&Type<'a>>,
    report: &mut Report,
) {
    if report.diagnostics.len() >= Verdict::MAX_DIAGNOSTICS
        || report.settled(linker.spend(ty.map_or(1, Type::size))).is_none()
    {
        return;
    }
    let mut show = |role, name, ty| {
        for hook in &linter.hooks.type_use {
            (hook.call)(&TypeUse { linker, role, span, name, ty }, report.by(hook.rule));
        }
    };
    show(role, name, ty);
    let Some(ty) = ty else { return };
    let dependency = match role {
        Role::Attribute | Role::Value | Role::Enum if ty.missing_part().is_none() => {
            linker.missing_dependency(ty)
        }
        _ => None,
    };
    if dependency.is_some() {
        show(Role::Dependency, None, dependency.as_ref());
    }
    ty.find_map(&mut |part| {
        if let Type::Unresolved(unresolved) = part {
            report.unchecked(unresolved.miss.gap());
        }
        None::<()>
    });
}

/// Only .NET Framework reads permission sets, so other deployments rightly leave out the
/// assemblies that they name.
pub(super) fn absent_assembly<'a>(linker: &Linker<'a>, ty: &Type<'a>) -> Option<Gap> {
    linker.spend(ty.size()).ok()?;
    let dependency = linker.missing_dependency(ty);
    match &ty.missing_part().or_else(|| dependency.as_ref()?.missing_part())?.miss {
        Miss::NoAssembly(name) => Some(Gap::NotFound(Arc::clone(name))),
        _ => None,
    }
}
