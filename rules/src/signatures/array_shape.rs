use clrlint_engine::subject::SignatureType;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::TypeKind;

use crate::wording::counted;

pub(super) struct ArrayShape;

impl Rule for ArrayShape {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0413", "array-shape")
            .clause("II.23.2.13")
            .summary("The dimensions of an array type contradict each other")
            .explanation(
                "The type of a multi-dimensional array gives its rank, then the sizes and the \
                 lower bounds of some of its dimensions. The rank must be at least 1, and \
                 neither list can be longer than it. The runtime also refuses a rank above 32.\n\n\
                 The tool that wrote the signature has left the rank unset, or put the numbers \
                 in the wrong order. The order is: rank, number of sizes, sizes, number of \
                 lower bounds, lower bounds.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_type(on, check);
    }
}

const MAX_RANK: usize = 32;

fn check(part: &SignatureType<'_, '_>, report: &mut Report) {
    let TypeKind::Array(_, shape) = &part.ty.kind else { return };
    let (rank, sizes, bounds) = (shape.rank as usize, shape.sizes.len(), shape.lower_bounds.len());
    let problem = if !(1..=MAX_RANK).contains(&rank) {
        format!(", where 1 to {MAX_RANK} are possible")
    } else if sizes > rank {
        format!(" with {sizes} sizes")
    } else if bounds > rank {
        format!(" with {bounds} lower bounds")
    } else {
        return;
    };
    report.emit(
        Diagnostic::new(shape.span, format!("has an array of {}{problem}", counted(rank, "dimension")))
            .label("the rank, the sizes and the lower bounds")
            .help("the tool that wrote this must put the rank first, and give at most one size and one lower bound for each dimension"),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::field;
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, lint_member};

    fn shaped(shape: &str) -> Lint {
        lint_member(field(&format!("raw(14 08 {shape}) F")))
    }

    #[test]
    fn impossible_shapes() {
        assert_snapshot!(each(["00 00 00", "21 00 00", "01 02 03 03 00", "01 00 02 00 00"].map(shaped)), @"
        error array-shape: C::F has an array of 0 dimensions, where 1 to 32 are possible
          > 00 00 00                  the rank, the sizes and the lower bounds
          help: the tool that wrote this must put the rank first, and give at most one size and one lower bound for each dimension
        error array-shape: C::F has an array of 33 dimensions, where 1 to 32 are possible
          > 21 00 00                  the rank, the sizes and the lower bounds
          help: the tool that wrote this must put the rank first, and give at most one size and one lower bound for each dimension
        error array-shape: C::F has an array of 1 dimension with 2 sizes
          > 01 02 03 03 00            the rank, the sizes and the lower bounds
          help: the tool that wrote this must put the rank first, and give at most one size and one lower bound for each dimension
        error array-shape: C::F has an array of 1 dimension with 2 lower bounds
          > 01 00 02 00 00            the rank, the sizes and the lower bounds
          help: the tool that wrote this must put the rank first, and give at most one size and one lower bound for each dimension
        ");
    }

    #[test]
    fn dimensions_may_be_left_open() {
        for shape in ["01 00 00", "20 00 00", "03 01 05 02 7b 06"] {
            shaped(shape).strict().assert_clean();
        }
    }
}
