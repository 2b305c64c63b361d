use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::image::Section;
use clrlint_metadata::signature::{Signature, TypeKind};
use clrlint_metadata::tables::{ClassLayout, FieldRva, TypeDef};

use super::{blame, is_for_loading};
use crate::support::{causes, signature};
use crate::wording::counted;

pub(super) struct FieldAddress;

impl Rule for FieldAddress {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1015", "field-address")
            .clause("II.22.18")
            .summary("The initial data of a field is not in the image, or cannot be its value")
            .explanation(
                "A row of the FieldRVA table gives the address of a static field's bytes, such \
                 as the elements of an array initializer. All of them must lie in one section \
                 of the image. Otherwise code that uses the field throws \
                 `BadImageFormatException`, reads other data or crashes. The size is that of a \
                 primitive, or the one in the ClassLayout row of a struct of this module; for \
                 other types only the first byte is checked.\n\n\
                 No bytes of a file can be an object, so the runtime refuses a type in which \
                 such a field holds a reference.\n\n\
                 A rewriter has usually laid out the file anew and kept the old address. Fix \
                 that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<FieldRva<'_>>(check);
    }
}

fn check<'a>(image: &Image<'a>, row: FieldRva<'a>, report: &mut Report) {
    let metadata = image.metadata();
    // `field-data` reports an instance field, and the address 0.
    let Some(field) = row.field().ok().filter(|it| it.is_static() && row.rva() != 0) else {
        return;
    };
    let blob = field.signature().ok().filter(|_| is_for_loading(image));
    let Some(Signature::Field(ty)) = blob.and_then(|blob| signature::parse(image, blob)) else {
        return;
    };
    let size = match &ty.unmodified().kind {
        TypeKind::Primitive(primitive) => primitive.size() as u64,
        TypeKind::Named(named) | TypeKind::Instance(named, _) if named.is_value_type => {
            metadata.rows_of(named.token).next().map_or(0, ClassLayout::class_size).into()
        }
        TypeKind::String
        | TypeKind::Object
        | TypeKind::Named(_)
        | TypeKind::Instance(..)
        | TypeKind::Vector(_)
        | TypeKind::Array(..) => {
            let fault = blame(row.cell(FieldRva::FIELD), "has initial data in the file, but holds a reference")
                .on(field.token())
                .label("in this FieldRVA row")
                .help("only a value type without references can have such data; set the field in the type initializer instead");
            let owner = field.declaring_type().map_or(field.token(), TypeDef::token);
            return report.emit(fault.explains(causes::loading(owner)));
        }
        _ => 0,
    };

    let sections = metadata.headers().sections();
    let holds_it = |section: &Section| {
        let skipped = row.rva().checked_sub(section.rva);
        skipped.is_some_and(|it| u64::from(it) + size <= section.virtual_size.into())
    };
    if image.linker().spend(sections.len()).is_ok() && !sections.iter().any(holds_it) {
        let amount =
            if size == 0 { "its".to_owned() } else { format!("{} of", counted(size, "byte")) };
        let message = format!(
            "has {amount} initial data at address {:#x}, which no section of the image holds",
            row.rva()
        );
        report.emit(blame(row.cell(FieldRva::RVA), message).on(field.token()).label("the address").help(
            "a tool has probably laid out the file anew; it must copy the data, and store its new address here",
        ));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, class, field, structure};
    use insta::assert_snapshot;

    use crate::testing::{each, image_of, lint_changed, lint_classes, lint_member};

    #[test]
    fn data_that_cannot_be_used() {
        let sized = |size| {
            let holder =
                class("C").member(field("static valuetype Block F").data("0102030405060708"));
            lint_classes([structure("explicit Block").layout(1, size), holder])
        };
        assert_snapshot!(each([
        lint_changed(image_of([field("static int32 F").data("01000000")]), |image| {
            image.set(Table::FieldRva.row(1), "RVA", 0x9_0000);
        }),
        sized(0x1_0000),
        lint_member(field("static string F").data("0000000000000000")),
    ]), @"
        error field-address: C::F has 4 bytes of initial data at address 0x90000, which no section of the image holds
          > 00 00 09 00               the address
          help: a tool has probably laid out the file anew; it must copy the data, and store its new address here
        error field-address: C::F has 65536 bytes of initial data at address 0x2058, which no section of the image holds
          > 58 20 00 00               the address
          help: a tool has probably laid out the file anew; it must copy the data, and store its new address here
        error field-address: C::F has initial data in the file, but holds a reference
          > 01 00                     in this FieldRVA row
          help: only a value type without references can have such data; set the field in the type initializer instead
        ");
        sized(8).assert_clean();
    }
}
