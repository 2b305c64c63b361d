use clrlint_engine::subject::TypeUse;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::Span;

pub(super) struct NulInTypeName;

impl Rule for NulInTypeName {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0222", "nul-in-type-name")
            .warning()
            .clause("II.23.3")
            .summary("A type name goes on after a NUL character")
            .explanation(
                "The runtime stops reading a type name at its first NUL, while newer metadata \
                 readers keep the rest, so they disagree about which type is meant.\n\n\
                 A NUL at the very end is harmless, and Microsoft's own interop assemblies have \
                 it. That is not reported.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.type_use(check);
    }
}

fn check(type_use: &TypeUse<'_, '_>, report: &mut Report) {
    let (Some(name), Some(ty)) = (type_use.name, type_use.ty) else { return };
    let Some(nul) = memchr::memchr(0, name.as_slice()) else { return };
    let is_padding = name.as_slice()[nul..].iter().all(|&byte| byte == 0);
    if !is_padding && ty.missing_part().is_none() {
        report.emit(
            Diagnostic::new(
                Span { start: name.span().start + nul, end: name.span().end },
                format!("has more text after the type name {ty}"),
            )
            .label("the runtime ignores this")
            .help("end the name before the NUL, and set its length to match"),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Case;
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_only_text_after_the_nul() {
        lint(&Case::new("type", "0100 03 41 0000 0000")).assert_clean();
        assert_snapshot!(lint(&Case::new("type", "0100 04 41 00 5b5d 0000")), @"
        warning nul-in-type-name: [A] on Target has more text after the type name A
            01 00                     prolog
          > 00 5b 5d                  the runtime ignores this
          help: end the name before the NUL, and set its length to match
        ");
    }
}
