//! The hooks of release 0.1.0 that have been replaced, in terms of those that replace them.

#![expect(deprecated, reason = "they are defined here")]

use std::sync::Arc;

use clrlint_metadata::signature::TypeKind;
use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::{TableId, Token};

use super::Hooks;
use crate::subject::{
    ConstructorRef, Image, Position, SignatureBlob, SignatureType, SignatureUse, TypeParameterUse,
    Value,
};
use crate::{Cause, Diagnostic, Report};

/// A rule's offer to explain a wrong layout. Of the claims on one value, one is reported: any fit
/// before any symptom.
#[derive(Debug, Clone)]
#[deprecated(note = "emit a diagnostic that `explains` `Value::layout()`")]
pub struct Claim(Box<Diagnostic>);

impl Claim {
    /// Another reading uses up the blob exactly. Among those, the lowest `rank` wins.
    pub fn fit(rank: u8, diagnostic: Diagnostic) -> Self {
        Self(Box::new(diagnostic.rank(rank)))
    }

    /// Some bytes are wrong as they were read. Among those, the earliest win.
    pub fn symptom(diagnostic: Diagnostic) -> Self {
        Self(Box::new(diagnostic))
    }
}

impl Hooks {
    /// For each CustomAttribute row that has a cell which names no row or blob.
    #[deprecated(note = "use `malformed_attribute`")]
    pub fn broken_attribute(
        &mut self,
        check: impl Fn(CustomAttribute<'_>, &mut Report) + Send + Sync + 'static,
    ) {
        self.malformed_attribute(move |attribute, report| {
            if attribute.row.parent().is_err() || attribute.row.value().is_err() {
                check(attribute.row, report);
            }
        });
    }

    /// For each distinct Type column. An answer says that this is no constructor, and ends the
    /// checks of its rows.
    #[deprecated(note = "use `malformed_attribute`, or `constructor`")]
    pub fn constructor_ref(
        &mut self,
        check: impl Fn(&ConstructorRef<'_>) -> Option<Diagnostic> + Send + Sync + 'static,
    ) {
        let check = Arc::new(check);
        let same_check = Arc::clone(&check);
        self.malformed_attribute(move |attribute, report| {
            report.extend(attribute.non_constructor.and_then(&*check));
        });
        self.constructor(move |constructor, report| {
            let answer = same_check(&ConstructorRef::read(constructor.first_row()));
            report.extend(answer.map(|answer| answer.explains(constructor.refusal())));
        });
    }

    /// For each distinct value, to find a wrong byte. Of all [`Claim`]s on a value, one is
    /// reported, and nothing that lies behind it.
    #[deprecated(note = "use `malformed_value` or `value`, and explain `Value::layout()`")]
    pub fn layout(&mut self, check: impl Fn(&Value<'_>) -> Option<Claim> + Send + Sync + 'static) {
        let check = Arc::new(check);
        let same_check = Arc::clone(&check);
        self.malformed_value(move |value, report| claim(value, check(value), report));
        self.value(move |value, report| {
            if !value.is_malformed() {
                claim(value, same_check(value), report);
            }
        });
    }

    /// As [`layout`](Self::layout), but only for a value whose blob does not end where its
    /// grammar does.
    #[deprecated(note = "use `malformed_value`, and explain `Value::layout()`")]
    pub fn broken_layout(
        &mut self,
        check: impl Fn(&Value<'_>) -> Option<Claim> + Send + Sync + 'static,
    ) {
        self.malformed_value(move |value, report| {
            if value.has_wrong_length() {
                claim(value, check(value), report);
            }
        });
    }

    /// For each distinct value.
    #[deprecated(note = "use `value`")]
    pub fn complex_value(
        &mut self,
        check: impl Fn(&Value<'_>, &mut Report) + Send + Sync + 'static,
    ) {
        self.value(check);
    }

    /// Once for each file, to judge rows. Of what the rules of one group say about a row, only
    /// the gravest is reported, and among equals that of the rule that was registered first.
    #[deprecated(note = "use `image` or `row`, and a `Cause` if findings should compete")]
    pub fn rows(&mut self, check: impl Fn(&Image<'_>, &mut Report) + Send + Sync + 'static) {
        let group = self.subscriber.group;
        self.image(move |image, report| {
            let compete = |diagnostic: Diagnostic| {
                let bytes = Cause::bytes(diagnostic.span).about(group);
                let cause = diagnostic.token.map_or(bytes, |row| Cause::row(row, group));
                diagnostic.explains(cause)
            };
            report.amend(|report| check(image, report), compete);
        });
    }

    /// For each distinct signature of each table. Of what is said about a signature here and in
    /// [`signature_type`](Self::signature_type), only the earliest of the gravest is reported, and
    /// only for the first row that has it.
    #[deprecated(
        note = "use `signature_blob`, and `SignatureBlob::cause` if findings should compete"
    )]
    pub fn signature(
        &mut self,
        check: impl Fn(&SignatureBlob<'_, '_>, &mut Report) + Send + Sync + 'static,
    ) {
        self.signature_blob(move |blob, report| {
            report.amend(|report| check(blob, report), |found| found.explains(blob.cause()));
        });
    }

    /// For each type in those signatures, except for the ones that cannot be wrong in themselves:
    /// primitives, `string`, `object`, type parameters, and `void` as a return type.
    #[deprecated(note = "use `signature_blob` and `SignatureBlob::types`")]
    pub fn signature_type(
        &mut self,
        check: impl Fn(&SignatureType<'_, '_>, &mut Report) + Send + Sync + 'static,
    ) {
        self.signature(move |blob, report| {
            blob.types().filter(can_be_wrong).for_each(|part| check(&part, report));
        });
    }

    /// For each row of `table` whose signature has no error in itself. One diagnostic a row is
    /// reported.
    #[deprecated(note = "use `row` and `SignatureUse::of`")]
    pub fn signature_use(
        &mut self,
        table: TableId,
        check: impl Fn(&SignatureUse<'_, '_>, &mut Report) + Send + Sync + 'static,
    ) {
        self.image(move |image, report| each_use(image, table, report, &check));
    }

    /// As [`signature_use`](Self::signature_use), but for the rows of any table whose signature
    /// has a type parameter in it.
    #[deprecated(note = "use `row`, `SignatureUse::of` and `SignatureUse::type_parameters`")]
    pub fn type_parameter_use(
        &mut self,
        check: impl Fn(&TypeParameterUse<'_, '_>, &mut Report) + Send + Sync + 'static,
    ) {
        self.image(move |image, report| {
            for &table in TableId::ALL {
                each_use(image, table, report, &|usage, report| {
                    usage.type_parameters().inspect(|parameters| check(parameters, report));
                });
            }
        });
    }
}

fn claim(value: &Value<'_>, claim: Option<Claim>, report: &mut Report) {
    report.extend(claim.map(|Claim(diagnostic)| diagnostic.explains(value.layout())));
}

fn can_be_wrong(part: &SignatureType<'_, '_>) -> bool {
    match part.ty.kind {
        TypeKind::Primitive(_)
        | TypeKind::IntPtr
        | TypeKind::UIntPtr
        | TypeKind::String
        | TypeKind::Object
        | TypeKind::TypeParameter(_)
        | TypeKind::MethodParameter(_) => false,
        TypeKind::Void => part.position != Position::Return,
        _ => true,
    }
}

fn each_use(
    image: &Image<'_>,
    table: TableId,
    report: &mut Report,
    check: &dyn Fn(&SignatureUse<'_, '_>, &mut Report),
) {
    let mut of_row = Report { rule: report.rule, ..Report::default() };
    let rows = (1..).map_while(|number| image.metadata().row(Token::new(table, number)));
    for usage in rows.filter_map(|row| SignatureUse::of(image, row)).filter(SignatureUse::is_exact)
    {
        let (row, blob) = (usage.row.token(), usage.bytes.span());
        let compete = |diagnostic: Diagnostic| {
            let diagnostic = diagnostic.on(row).within(blob);
            diagnostic.explains(Cause::row(row, "signature")).follows_from(Cause::bytes(blob))
        };
        of_row.amend(|report| check(&usage, report), compete);
        image.attribute_to(row, &mut of_row, report);
    }
}
