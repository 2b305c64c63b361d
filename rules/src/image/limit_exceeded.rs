use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::{Error, ErrorKind};

pub(super) struct LimitExceeded;

impl Rule for LimitExceeded {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0002", "limit-exceeded")
            .summary("Part of a file is too large or too deeply nested to check")
            .explanation(
                "To stay fast and safe on any input, clrlint bounds the depth of boxes, signatures \
                 and type names (256 levels), the length of names (16 KiB), and the work that one \
                 file may take. Each limit lies far above what compilers produce. What lies past one is not checked, \
                 and this finding says so rather than pass it in silence.\n\n\
                 Such a file is usually damaged or made to defeat tools. If it is what you meant \
                 to build, allow this rule: the rows concerned still count as unchecked.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.unreadable(check);
    }
}

fn check(error: &Error, report: &mut Report) {
    if let ErrorKind::Limit(limit) = error.kind() {
        report.emit(
            Diagnostic::new(error.span(), format!("the file was not fully checked: it exceeds {limit}"))
                .label("checking gave up here")
                .help("no compiler comes near this limit; if the file is as you meant it, pass `--allow limit-exceeded`"),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_engine::Level;
    use clrlint_fixture::{Case, Value, class};
    use insta::assert_snapshot;

    use crate::testing::lint;

    /// Each `object[]` in a box is two levels.
    fn nested_boxes(count: usize) -> Case {
        Case::new("object", format!("0100 {} 02 01 0000", "1d 51 01000000 ".repeat(count)))
    }

    #[test]
    fn names_the_limit_on_boxes() {
        lint(&nested_boxes(127)).assert_clean();
        assert_snapshot!(lint(&nested_boxes(10_000)), @"
        error limit-exceeded: the file was not fully checked: it exceeds the limit of 256 levels of nesting
          >                           checking gave up here
          help: no compiler comes near this limit; if the file is as you meant it, pass `--allow limit-exceeded`
        unchecked (1): the limit of 256 levels of nesting was reached
        ");
        lint(&nested_boxes(10_000)).level("limit-exceeded", Level::Allow).assert_unchecked();
    }

    #[test]
    fn reports_a_deep_type_name() {
        let name = |depth| format!("{}A{}", "G[".repeat(depth), "]".repeat(depth));
        let case = |depth| Case::typed(&[Value::Type(Some(name(depth)))], &[]).class(class("G<T>"));
        lint(&case(250)).assert_clean();
        assert_eq!(lint(&case(10_000)).rules(), ["limit-exceeded"]);
    }

    #[test]
    fn reports_a_deep_signature() {
        let case = Case::new(&format!("raw({} 08)", "1d".repeat(10_000)), "0100 ffffffff 0000");
        assert_eq!(lint(&case).rules(), ["limit-exceeded"]);
    }

    #[test]
    fn a_search_for_enum_sizes_that_runs_out_accuses_nobody() {
        let enums: Vec<_> = (0..20).map(|number| format!("valuetype [Absent]E{number}")).collect();
        let case = Case::new(&enums.join(", "), format!("0100 {} 0000", "07".repeat(200)));
        assert_snapshot!(lint(&case), @"
        unchecked (1): Absent was not found
        unchecked (1): the limit of 4096 attempts at the sizes of unknown enums was reached
        ");
    }
}
