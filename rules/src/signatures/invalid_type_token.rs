use std::collections::BTreeSet;

use clrlint_engine::subject::{SignatureBlob, SignatureType};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::{Type, TypeKind};
use clrlint_metadata::tables::TypeSpec;
use clrlint_metadata::{ErrorKind, Limit, TableId, Token};

use super::head;

pub(super) struct InvalidTypeToken;

impl Rule for InvalidTypeToken {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0409", "invalid-type-token")
            .clause("II.23.2.7, II.23.2.8, II.23.2.12")
            .summary("A signature names a type by a token that cannot be used")
            .explanation(
                "A signature names a class, a struct or a modifier by a row of the TypeDef or \
                 TypeRef table. This token names row 0, a row past the end of its table, or a \
                 TypeSpec, which the runtime rejects: a constructed type must be spelled out in \
                 place.\n\n\
                 As a modifier a TypeSpec is written by C++/CLI and accepted, so that is \
                 reported only under `--strict`, or if the modifiers lead back to the TypeSpec \
                 that holds them.\n\n\
                 A merger or rewriter has usually copied the signature from another module \
                 without translating its tokens, or removed a type that is still in use. Fix \
                 that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_type(on, check);
    }
}

fn check(part: &SignatureType<'_, '_>, report: &mut Report) {
    let (token, is_modifier) = match part.ty.kind {
        TypeKind::Named(named) | TypeKind::Instance(named, _) => (named.token, false),
        TypeKind::Modified(modifier, _) => (modifier.token, true),
        _ => return,
    };
    let (image, table) = (part.blob.image, token.table());
    let (message, help) = if image.metadata().row(token).is_none() {
        (
            format!("names row {} of the {table} table, which has no such row", token.number()),
            "a tool has probably copied this signature from another module, or removed the type; it must translate the token, or keep the type",
        )
    } else if table != TableId::TypeSpec {
        return;
    } else if !is_modifier {
        (
            "names a type by a TypeSpec token".to_owned(),
            "the tool that wrote this must put the bytes of the TypeSpec here, not its token",
        )
    } else if part.blob.table == TableId::TypeSpec && leads_back(part.blob, token) {
        (
            "has a modifier that leads back to this very type".to_owned(),
            "readers that follow it never finish; a modifier must be a TypeDef or TypeRef",
        )
    } else if image.is_strict() {
        (
            "has a TypeSpec as a modifier".to_owned(),
            "not every reader accepts that; use a TypeDef or TypeRef",
        )
    } else {
        return;
    };
    report.emit(Diagnostic::new(head(part.ty), message).label(format!("{token:?}")).help(help));
}

/// Whether modifiers lead from `start` to `origin`. Only later blobs are followed, so that a circle
/// is found once, from its first.
#[cold]
fn leads_back(origin: &SignatureBlob<'_, '_>, start: Token) -> bool {
    const LIMIT: Limit = Limit::new(16, "TypeSpecs behind a modifier");
    let image = origin.image;
    let (mut pending, mut seen) = (vec![start], BTreeSet::new());
    while let Some(token) = pending.pop() {
        let blob = image.metadata().get(token.number()).map(TypeSpec::signature);
        let Some(Ok(blob)) = blob else { continue };
        if blob.span() == origin.bytes.span() {
            return true;
        }
        if blob.span() < origin.bytes.span() || !seen.insert(blob.span()) {
            continue;
        }
        if seen.len() > LIMIT.get() {
            // All searches name the same bytes, so that a long chain is one finding.
            let first = image.metadata().get(1).map_or(origin.cell, TypeSpec::span);
            image.read::<()>(Err(ErrorKind::Limit(LIMIT).at(first)));
            return false;
        }
        if image.linker().spend(8 + blob.len()).is_err() {
            return false;
        }
        if let Ok(ty) = Type::read(&mut blob.cursor()) {
            collect_type_specs(&ty, &mut pending);
        }
    }
    false
}

fn collect_type_specs(ty: &Type, tokens: &mut Vec<Token>) {
    if let TypeKind::Modified(modifier, _) = ty.kind
        && modifier.token.table() == TableId::TypeSpec
    {
        tokens.push(modifier.token);
    }
    ty.parts().for_each(|part| collect_type_specs(part, tokens));
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, field, row};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, image_of, lint_changed, only_strict};

    /// A field of type `ty`, beside these TypeSpecs.
    fn with_specs(ty: &str, specs: &[&str]) -> Lint {
        lint_changed(image_of([field(&format!("raw({ty}) F"))]), |image| {
            for spec in specs {
                image.add(Table::TypeSpec, row![blob(spec)]);
            }
        })
    }

    #[test]
    fn rows_that_do_not_exist() {
        let types = ["12 01", "11 7c", "15 12 7d 01 08", "1f 06 08"];
        assert_snapshot!(each(types.map(|ty| with_specs(ty, &[]))), @"
        error invalid-type-token: C::F names row 0 of the TypeRef table, which has no such row
          > 12 01                     TypeRef 0x01000000
          help: a tool has probably copied this signature from another module, or removed the type; it must translate the token, or keep the type
        error invalid-type-token: C::F names row 31 of the TypeDef table, which has no such row
          > 11 7c                     TypeDef 0x0200001f
          help: a tool has probably copied this signature from another module, or removed the type; it must translate the token, or keep the type
        error invalid-type-token: C::F names row 31 of the TypeRef table, which has no such row
          > 15 12 7d 01               TypeRef 0x0100001f
          help: a tool has probably copied this signature from another module, or removed the type; it must translate the token, or keep the type
        error invalid-type-token: C::F names row 1 of the TypeSpec table, which has no such row
          > 1f 06                     TypeSpec 0x1b000001
          help: a tool has probably copied this signature from another module, or removed the type; it must translate the token, or keep the type
        ");
    }

    #[test]
    fn type_specs() {
        assert_snapshot!(each([
            with_specs("12 06", &["1d 08"]),
            only_strict(with_specs("20 06 08", &["1d 08"])),
            with_specs("08", &["1d 20 0a 08", "1d 20 0e 0e", "0f 20 06 08"]),
        ]), @"
        error invalid-type-token: C::F names a type by a TypeSpec token
          > 12 06                     TypeSpec 0x1b000001
          help: the tool that wrote this must put the bytes of the TypeSpec here, not its token
        error invalid-type-token: C::F has a TypeSpec as a modifier
          > 20 06                     TypeSpec 0x1b000001
          help: not every reader accepts that; use a TypeDef or TypeRef
        error invalid-type-token: int32[] has a modifier that leads back to this very type
          > 20 0a                     TypeSpec 0x1b000002
          help: readers that follow it never finish; a modifier must be a TypeDef or TypeRef
        ");
    }

    #[test]
    fn modifiers_that_meet_again_are_no_circle() {
        with_specs("08", &["1d 20 0a 20 0e 08", "1d 20 0e 08", "1d 08"]).assert_clean();
    }

    #[test]
    fn names_a_type_spec_that_is_part_of_itself() {
        let message = |specs: &[&str]| {
            let case =
                crate::testing::lint_changed(crate::testing::assembly([]).image(), |image| {
                    for spec in specs {
                        image.add(
                            Table::TypeSpec,
                            clrlint_fixture::row![clrlint_fixture::blob(spec)],
                        );
                    }
                });
            case.outcome().findings[0].message.clone()
        };
        assert_snapshot!(message(&["12 06"]), @"TypeSpec 0x1b000001, which has a circular definition, names a type by a TypeSpec token");
        assert_snapshot!(message(&["1d 12 0a", "0f 12 06"]), @"TypeSpec 0x1b000001*[], which has a circular definition, names a type by a TypeSpec token");
    }
}
