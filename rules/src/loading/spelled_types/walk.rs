//! Visits each place that needs a suspect, and has it judged with the type parameters there.

use clrlint_engine::Gap;
use clrlint_engine::link::GenericContext;
use clrlint_metadata::body::{Handler, RawToken};
use clrlint_metadata::tables::{
    CustomAttribute, Event, GenericParam, GenericParamConstraint, InterfaceImpl, MethodDef,
    MethodImpl, TypeDef,
};
use clrlint_metadata::{Bytes, TableId, Token};

use super::Check;
use super::findings::{Findings, Role, Site};
use super::picks::{Picked, Picker};
use crate::support::owners;

#[derive(Clone, Copy)]
struct Place<'a> {
    row: Token,
    role: Role,
    owner: Option<TypeDef<'a>>,
    method: Option<MethodDef<'a>>,
}

impl<'a> Place<'a> {
    const fn new(row: Token, role: Role, owner: Option<TypeDef<'a>>) -> Self {
        Self { row, role, owner, method: None }
    }

    const fn in_method(owner: TypeDef<'a>, method: MethodDef<'a>, role: Role) -> Self {
        Self { row: method.token(), role, owner: Some(owner), method: Some(method) }
    }
}

pub(super) struct Walk<'w, 'a, C: Check<'a>> {
    pub(super) picker: Picker<'w, 'a, C>,
    pub(super) findings: &'w mut Findings,
}

impl<'a, C: Check<'a>> Walk<'_, 'a, C> {
    pub(super) fn run(&mut self) -> Result<(), Gap> {
        let (image, metadata) = (self.picker.image, self.picker.image.metadata());
        for (owner, fields) in owners::fields(image) {
            for field in fields {
                self.visit_signature(
                    Place::new(field.token(), Role::Member, Some(owner)),
                    field.signature().ok(),
                )?;
            }
        }
        for (owner, methods) in owners::methods(image) {
            if !self.picker.rows.is_empty() {
                self.visit_type(owner)?;
            }
            for method in methods {
                let place = Place::in_method(owner, method, Role::Member);
                self.visit_signature(place, method.signature().ok())?;
                if !self.picker.rows.is_empty() {
                    self.visit_constraints(place, method.generic_params())?;
                    self.visit_locals_and_handlers(place, method)?;
                }
            }
        }
        if self.picker.rows.is_empty() {
            return Ok(());
        }
        for body in image.linker().bodies()? {
            for instruction in body.instructions {
                let place = Place::in_method(
                    body.owner,
                    body.method,
                    Role::Instruction(instruction.offset),
                );
                self.visit_row(place, Some(instruction.token))?;
            }
        }
        for row in metadata.rows::<CustomAttribute<'_>>() {
            let place = Place::new(row.token(), Role::Attribute, None);
            self.visit_row(place, row.cell(CustomAttribute::CONSTRUCTOR).target())?;
        }
        // Without the code, nothing says that a row is not used.
        let role = if metadata.code().is_some() { Role::Unused } else { Role::Member };
        let mut unused: Vec<_> = self.picker.rows.keys().copied().collect();
        unused.sort_unstable_by_key(|row| (row.table() != TableId::TypeSpec, *row));
        unused
            .into_iter()
            .try_for_each(|row| self.visit_row(Place::new(row, role, None), Some(row)))
    }

    fn visit_type(&mut self, ty: TypeDef<'a>) -> Result<(), Gap> {
        let (metadata, place) =
            (self.picker.image.metadata(), |row, role| Place::new(row, role, Some(ty)));
        self.visit_row(place(ty.token(), Role::Base), ty.cell(TypeDef::EXTENDS).target())?;
        for row in metadata.rows_of::<InterfaceImpl<'_>>(ty.token()) {
            let interface = row.cell(InterfaceImpl::INTERFACE).target();
            self.visit_row(place(ty.token(), Role::Interface), interface)?;
        }
        for row in metadata.rows_of::<MethodImpl<'_>>(ty.token()) {
            let declaration = row.cell(MethodImpl::DECLARATION).target();
            self.visit_row(place(ty.token(), Role::Member), declaration)?;
        }
        for event in ty.events() {
            self.visit_row(
                place(event.token(), Role::Member),
                event.cell(Event::EVENT_TYPE).target(),
            )?;
        }
        self.visit_constraints(place(ty.token(), Role::Constraint), ty.generic_params())
    }

    fn visit_constraints(
        &mut self,
        place: Place<'a>,
        parameters: impl Iterator<Item = GenericParam<'a>>,
    ) -> Result<(), Gap> {
        for parameter in parameters {
            let place = Place { row: parameter.token(), role: Role::Constraint, ..place };
            for row in parameter.constraints() {
                self.visit_row(place, row.cell(GenericParamConstraint::CONSTRAINT).target())?;
            }
        }
        Ok(())
    }

    fn visit_locals_and_handlers(
        &mut self,
        place: Place<'a>,
        method: MethodDef<'a>,
    ) -> Result<(), Gap> {
        let Some(Ok(Some(body))) =
            self.picker.image.metadata().code().map(|code| code.body(method))
        else {
            return Ok(());
        };
        let at = |role| Place { role, ..place };
        for clause in body.clauses() {
            self.picker.image.linker().spend(2)?;
            if let Handler::Catch(class) = clause.handler {
                self.visit_row(at(Role::Instruction(clause.handler_block.start)), class.token())?;
            }
        }
        self.visit_row(at(Role::Local), body.locals().and_then(RawToken::token))
    }

    fn visit_signature(&mut self, place: Place<'a>, blob: Option<Bytes<'a>>) -> Result<(), Gap> {
        let picks = self.picker.pick_from_blob(place.row, blob);
        picks.iter().flat_map(|it| &it.found).try_for_each(|picked| self.visit(place, picked))
    }

    fn visit_row(&mut self, place: Place<'a>, row: Option<Token>) -> Result<(), Gap> {
        let found = row.and_then(|row| self.picker.rows.get(&row)).cloned();
        found.iter().flatten().try_for_each(|picked| self.visit(place, picked))
    }

    fn visit(&mut self, place: Place<'a>, picked: &Picked<C::Suspect>) -> Result<(), Gap> {
        let linker = self.picker.image.linker();
        linker.spend(2)?;
        if only_refers(place.row) && picked.verdict.get().is_some() {
            return Ok(());
        }
        let owner = place.owner.filter(|_| picked.is_open);
        let method =
            place.method.filter(|it| picked.is_open && self.picker.image.arity(it.token()) > 0);
        let scope = method.map(MethodDef::token).or(owner.map(TypeDef::token));
        let finding = match picked.verdict.get() {
            Some((judged_for, finding)) if judged_for == scope => finding,
            _ => {
                let context =
                    owner.map(|it| linker.own(it)).map_or_else(GenericContext::default, |owner| {
                        method.map_or(GenericContext::of_type(owner), |it| {
                            GenericContext::of_method(owner, it)
                        })
                    });
                let verdict = self.picker.check.judge(&picked.suspect, context);
                let fault = verdict
                    .map_err(|gap| self.picker.image.unchecked(place.row, gap))
                    .ok()
                    .flatten();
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

/// Such a row answers only for what none of its users has answered for.
const fn only_refers(row: Token) -> bool {
    use TableId::{MemberRef, MethodSpec, StandAloneSig, TypeSpec};
    matches!(row.table(), MemberRef | MethodSpec | StandAloneSig | TypeSpec)
}
