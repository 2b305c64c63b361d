use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::{Error, ErrorKind};

pub(super) struct LimitExceeded;

impl Rule for LimitExceeded {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0002", "limit-exceeded")
            .summary("Part of a file is too large or too deeply nested to check")
            .explanation(
                "To stay fast and safe on any input, clrlint bounds the depth of boxes, signatures \
                 and type names, the length of names, and the work that one file may take. Each \
                 limit lies far above what compilers produce. What lies past one is not checked, \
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
