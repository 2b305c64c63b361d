use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::Primitive;
use clrlint_metadata::tables::Constant;

use super::blame;
use crate::wording::counted;

pub(super) struct InvalidConstant;

impl Rule for InvalidConstant {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1013", "invalid-constant")
            .clause("II.22.9")
            .summary("The type and the bytes of a constant do not fit")
            .explanation(
                "The value of a constant, or the default of a parameter, is a `bool`, a `char`, \
                 a number, a string in UTF-16, or null, which is written as a class of four \
                 zero bytes. This row has another type, or a blob that is not as long as its \
                 type. Reflection throws when it is asked for the value, and compilers refuse \
                 to use the member.\n\n\
                 The type need not be that of the field or parameter: enums, nullable types and \
                 `object` all take other constants.\n\n\
                 A tool has usually changed the type of an enum without its members, or has \
                 written a string in UTF-8. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<Constant<'_>>(check);
    }
}

const STRING: u16 = 0x0e;
const CLASS: u16 = 0x12;

fn check<'a>(_: &Image<'a>, constant: Constant<'a>, report: &mut Report) {
    let (Ok(owner), Ok(value)) = (constant.parent(), constant.value()) else { return };
    let (code, len) = (constant.element_type(), value.len());
    let bytes = || counted(len, "byte");
    let (column, problem) = match (code, u8::try_from(code).ok().and_then(Primitive::from_code)) {
        (_, Some(primitive)) if len == primitive.size() => return,
        (STRING, _) if len % 2 == 0 => return,
        (CLASS, _) if value.as_slice() == [0; 4] => return,
        (_, Some(primitive)) => {
            (Constant::VALUE, format!("{primitive} in {}, not {}", bytes(), primitive.size()))
        }
        (STRING, _) => (Constant::VALUE, format!("string of {}, which is not UTF-16", bytes())),
        (CLASS, _) => (Constant::VALUE, "object that is not null".to_owned()),
        _ => {
            (Constant::ELEMENT_TYPE, format!("of the type {code:#04x}, which no constant can have"))
        }
    };
    report.emit(blame(constant.cell(column), format!("has a constant {problem}")).on(owner.token()).label("in its Constant row").help(
        "the tool that wrote it must store a primitive in its own size, a string in UTF-16, or null as a class of four zero bytes",
    ));
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, field};
    use insta::assert_snapshot;

    use crate::testing::{Lint, each, image_of, lint_changed};

    fn constant(code: u32, value: &str) -> Lint {
        lint_changed(image_of([field("static literal object K").constant(1)]), |image| {
            image.set(Table::Constant.row(1), "Type", code).set(
                Table::Constant.row(1),
                "Value",
                blob(value),
            );
        })
    }

    #[test]
    fn types_and_bytes_that_disagree() {
        assert_snapshot!(each([
        constant(0x0a, "01000000"),
        constant(0x0e, "616263"),
        constant(0x12, "01000000"),
        constant(0x1c, "00000000"),
    ]), @"
        error invalid-constant: C::K has a constant int64 in 4 bytes, not 8
          > 0d 00                     in its Constant row
          help: the tool that wrote it must store a primitive in its own size, a string in UTF-16, or null as a class of four zero bytes
        error invalid-constant: C::K has a constant string of 3 bytes, which is not UTF-16
          > 12 00                     in its Constant row
          help: the tool that wrote it must store a primitive in its own size, a string in UTF-16, or null as a class of four zero bytes
        error invalid-constant: C::K has a constant object that is not null
          > 0d 00                     in its Constant row
          help: the tool that wrote it must store a primitive in its own size, a string in UTF-16, or null as a class of four zero bytes
        error invalid-constant: C::K has a constant of the type 0x1c, which no constant can have
          > 1c 00                     in its Constant row
          help: the tool that wrote it must store a primitive in its own size, a string in UTF-16, or null as a class of four zero bytes
        ");
    }

    #[test]
    fn sound_constants() {
        for (code, value) in
            [(0x02, "01"), (0x03, "6100"), (0x0e, ""), (0x0e, "6100"), (0x12, "00000000")]
        {
            constant(code, value).assert_clean();
        }
    }
}
