//! Checks a suspect with the type parameters of a place that needs it.

use std::rc::Rc;

use clrlint_engine::Gap;
use clrlint_engine::link::GenericContext;
use clrlint_engine::subject::Image;
use clrlint_metadata::Token;
use clrlint_metadata::tables::{MethodDef, TypeDef};

use super::findings::{Findings, Role, Site};
use super::picks::Picked;
use super::{Check, rows};

/// A row that needs types, and the type and method whose parameters it can name.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub(super) row: Token,
    pub(super) role: Role,
    pub(super) owner: Option<TypeDef<'a>>,
    pub(super) method: Option<MethodDef<'a>>,
}

impl<'a> Place<'a> {
    pub(super) const fn new(row: Token, role: Role, owner: Option<TypeDef<'a>>) -> Self {
        Self { row, role, owner, method: None }
    }

    pub(super) const fn in_method(owner: TypeDef<'a>, method: MethodDef<'a>, role: Role) -> Self {
        Self { row: method.token(), role, owner: Some(owner), method: Some(method) }
    }
}

/// Checks the suspects of one place after another, and collects the faults.
pub(super) struct Places<'p, 'a, C> {
    pub(super) image: &'p Image<'a>,
    pub(super) check: &'p C,
    pub(super) findings: &'p mut Findings,
}

impl<'a, C: Check<'a>> Places<'_, 'a, C> {
    #[inline]
    pub(super) fn check_all(
        &mut self,
        place: Place<'a>,
        suspects: &[Rc<Picked<C::Suspect>>],
    ) -> Result<(), Gap> {
        suspects.iter().try_for_each(|picked| self.check_one(place, picked))
    }

    #[inline(never)]
    fn check_one(&mut self, place: Place<'a>, picked: &Picked<C::Suspect>) -> Result<(), Gap> {
        let linker = self.image.linker();
        linker.spend(2)?;
        // A shared row answers only for what none of its users has answered for.
        if rows::TABLES.contains(&place.row.table()) && picked.verdict.get().is_some() {
            return Ok(());
        }
        let owner = place.owner.filter(|_| picked.is_open);
        let method = place.method.filter(|it| picked.is_open && self.image.arity(it.token()) > 0);
        let scope = method.map(MethodDef::token).or(owner.map(TypeDef::token));
        let finding = match picked.verdict.get() {
            Some((checked_for, finding)) if checked_for == scope => finding,
            _ => {
                let context =
                    owner.map(|it| linker.own(it)).map_or_else(GenericContext::default, |owner| {
                        method.map_or(GenericContext::of_type(owner), |it| {
                            GenericContext::of_method(owner, it)
                        })
                    });
                let verdict = self.check.fault(&picked.suspect, context);
                let fault =
                    verdict.map_err(|gap| self.image.unchecked(place.row, gap)).ok().flatten();
                linker.spend(fault.as_ref().map_or(0, |it| 64 + it.problem.len() / 8))?;
                fault.map(|fault| self.findings.number_of(fault, owner.map(TypeDef::token)))
            }
        };
        picked.verdict.set(Some((scope, finding)));
        if let Some(finding) = finding {
            self.findings.add(
                finding,
                Site { row: place.row, role: place.role, span: picked.span, blob: picked.blob },
            );
        }
        Ok(())
    }
}
