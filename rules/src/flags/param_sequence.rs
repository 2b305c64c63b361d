use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::Param;

use crate::support::causes::{self, one_per_row};
use crate::support::signature::fewer_parameters;
use crate::support::{at_cell, owners};
use crate::wording::counted;

pub(super) struct ParamSequence;

impl Rule for ParamSequence {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0711", "param-sequence")
            .clause("II.22.33")
            .summary("A parameter row describes a parameter that the method does not have")
            .explanation(
                "A row of the Param table gives a name, flags and attributes to one parameter, \
                 which it picks by number: 0 for the return value, then from 1. This number is \
                 past the last parameter of the method's signature, or another row has it too. \
                 Reflection throws `BadImageFormatException` for the first, and loses one of \
                 the rows for the second.\n\n\
                 A tool has usually removed a parameter from the signature and left its row, or \
                 counted `this` as a parameter. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for (method, params) in owners::params(image) {
        let (mut highest, mut most, mut repeated) = (None, 0, None);
        // Rows may be in any order. Of high numbers, only a repeat of the highest is noticed.
        let mut seen = 0_u64;
        for param in params {
            let number = param.sequence();
            let bit = 1_u64.checked_shl(number.into()).unwrap_or(0);
            if highest.is_none() || number > most {
                (highest, most) = (Some(param), number);
            } else if number == most || seen & bit != 0 {
                repeated = Some(param);
            }
            seen |= bit;
        }
        let Some(highest) = highest else { continue };
        let (param, problem) = match (fewer_parameters(image, method, most.into()), repeated) {
            (Some(count), _) => {
                (highest, format!("but the method has {}", counted(count, "parameter")))
            }
            (None, Some(param)) => (param, "as another row of the method has".to_owned()),
            (None, None) => continue,
        };
        if owners::is_vtable_gap(method) {
            continue;
        }
        report.emit(at_cell(param, Param::SEQUENCE, format!("has the number {}, {problem}", param.sequence())).label("the number").help(
            "a tool has probably changed the parameters without renumbering their rows; they count from 1, without `this`",
        ));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, method};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, image_of, lint_changed};

    fn numbered(first: u32, second: u32) -> Lint {
        lint_changed(image_of([method("void M(int32 a, int32 b)")]), |image| {
            image.set(Table::Param.row(1), "Sequence", first).set(
                Table::Param.row(2),
                "Sequence",
                second,
            );
        })
    }

    #[test]
    fn numbers_that_do_not_fit() {
        assert_snapshot!(each([numbered(2, 3), numbered(1, 1)]), @"
        error param-sequence: parameter b of C::M(int32, int32) has the number 3, but the method has 2 parameters
            00 00                     Flags = 0x0
          > 03 00                     the number
            35 00                     Name = 0x35
          help: a tool has probably changed the parameters without renumbering their rows; they count from 1, without `this`
        error param-sequence: parameter b of C::M(int32, int32) has the number 1, as another row of the method has
            00 00                     Flags = 0x0
          > 01 00                     the number
            35 00                     Name = 0x35
          help: a tool has probably changed the parameters without renumbering their rows; they count from 1, without `this`
        ");
    }

    #[test]
    fn a_number_that_comes_again_after_a_higher_one() {
        let case = lint_changed(image_of([method("void M(int32 a, int32 b, int32 c)")]), |image| {
            image.set(Table::Param.row(3), "Sequence", 1);
        });
        assert_eq!(case.rules(), ["param-sequence"]);
    }

    #[test]
    fn rows_may_be_left_out_or_out_of_order() {
        numbered(0, 2).strict().assert_clean();
        numbered(2, 1).assert_clean();
    }
}
