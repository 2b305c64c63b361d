//! Visits each place that needs a suspect.

use clrlint_engine::Gap;
use clrlint_metadata::Token;
use clrlint_metadata::body::{Handler, RawToken};
use clrlint_metadata::tables::{
    CustomAttribute, Event, Field, GenericParam, GenericParamConstraint, InterfaceImpl, MethodDef,
    MethodImpl, TypeDef,
};

use super::findings::{Findings, Role};
use super::picks::Picker;
use super::places::{Place, Places};
use super::rows::SharedRows;
use super::{Check, users};
use crate::support::owners;

pub(super) fn run<'a>(
    mut picker: Picker<'_, 'a, impl Check<'a>>,
    findings: &mut Findings,
) -> Result<(), Gap> {
    let rows = SharedRows::pick(&mut picker)?;
    let places = Places { image: picker.image, check: picker.check, findings };
    let mut walk = Walk { picker, rows, places };
    walk.visit_fields()?;
    walk.visit_types_and_methods()?;
    if !walk.rows.is_empty() {
        walk.visit_instructions()?;
        walk.visit_attributes()?;
        walk.visit_shared_rows()?;
    }
    Ok(())
}

struct Walk<'w, 'a, C: Check<'a>> {
    picker: Picker<'w, 'a, C>,
    rows: SharedRows<C::Suspect>,
    places: Places<'w, 'a, C>,
}

impl<'a, C: Check<'a>> Walk<'_, 'a, C> {
    fn visit_fields(&mut self) -> Result<(), Gap> {
        let to_parse = self.picker.screen(Field::SIGNATURE);
        for (owner, fields) in owners::fields(self.picker.image) {
            for field in fields.filter(|it| to_parse[it.token().number() as usize]) {
                let place = Place::new(field.token(), Role::Member, Some(owner));
                self.places
                    .check_all(place, self.picker.pick(place.row, field.signature().ok()))?;
            }
        }
        Ok(())
    }

    fn visit_types_and_methods(&mut self) -> Result<(), Gap> {
        let (image, to_parse) = (self.picker.image, self.picker.screen(MethodDef::SIGNATURE));
        let users = users::find(image, &self.rows)?;
        let is_user = |row| users.get(row) == Some(&true);
        for (owner, methods) in owners::methods(image) {
            if is_user(owner.token()) {
                self.visit_type(owner)?;
            }
            for method in methods {
                let place = || Place::in_method(owner, method, Role::Member);
                if to_parse[method.token().number() as usize] {
                    let suspects = self.picker.pick(method.token(), method.signature().ok());
                    self.places.check_all(place(), suspects)?;
                }
                if is_user(method.token()) {
                    self.visit_constraints(place(), method.generic_params())?;
                    self.visit_locals_and_handlers(place(), method)?;
                }
            }
        }
        Ok(())
    }

    fn visit_instructions(&mut self) -> Result<(), Gap> {
        for body in self.picker.image.linker().bodies()? {
            for instruction in body.instructions {
                let suspects = self.rows.of(Some(instruction.token));
                if !suspects.is_empty() {
                    let role = Role::Instruction(instruction.offset);
                    self.places
                        .check_all(Place::in_method(body.owner, body.method, role), suspects)?;
                }
            }
        }
        Ok(())
    }

    fn visit_attributes(&mut self) -> Result<(), Gap> {
        self.picker.image.metadata().rows::<CustomAttribute<'_>>().try_for_each(|row| {
            let place = Place::new(row.token(), Role::Attribute, None);
            self.visit_row(place, row.cell(CustomAttribute::CONSTRUCTOR).target())
        })
    }

    fn visit_shared_rows(&mut self) -> Result<(), Gap> {
        // Without the code, nothing says that a row is not used.
        let has_code = self.picker.image.metadata().code().is_some();
        let role = if has_code { Role::Unused } else { Role::Member };
        let mut rows = self.rows.tokens().into_iter();
        rows.try_for_each(|row| self.visit_row(Place::new(row, role, None), Some(row)))
    }

    #[inline(never)]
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

    #[inline(never)]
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

    #[inline]
    fn visit_row(&mut self, place: Place<'a>, row: Option<Token>) -> Result<(), Gap> {
        self.places.check_all(place, self.rows.of(row))
    }
}
