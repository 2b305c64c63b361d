use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Gap, Hooks, Meta, Report, Rule, UseCheck};
use clrlint_metadata::tables::CustomAttribute;

use super::declared::{Usage, usage};

pub(super) struct DuplicateAttribute;

impl Rule for DuplicateAttribute {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0302", "duplicate-attribute")
            .warning()
            .clause("II.21")
            .summary("An attribute without `AllowMultiple` is applied twice to one target")
            .explanation(
                "The runtime builds both, but `GetCustomAttribute`, which callers use for an \
                 attribute that can occur only once, throws `AmbiguousMatchException`.\n\n\
                 The usual cause is a weaver that runs twice, or a merger that keeps the assembly \
                 attributes of all its inputs. Compilers repeat some of the attributes that they \
                 generate, so the rule is off by default.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor_use(prepare);
    }
}

fn prepare(constructor: &Constructor<'_>) -> Option<impl UseCheck + use<>> {
    usage(constructor).map(|usage| usage.filter(|it| !it.allows_multiple)).transpose().map(checker)
}

fn checker(usage: Result<Usage, Gap>) -> impl UseCheck {
    move |row, constructor, report| check(row, constructor, &usage, report)
}

fn check<'a>(
    row: CustomAttribute<'a>,
    constructor: &Constructor<'a>,
    usage: &Result<Usage, Gap>,
    report: &mut Report,
) {
    let (linker, Ok(parent)) = (constructor.linker(), row.parent()) else { return };
    let is_same_class = |other| {
        linker
            .attribute_class(other)
            .is_some_and(|class| linker.is_same(class.ty(), constructor.class().ty()) == Ok(true))
    };
    let mut earlier = linker
        .subject()
        .metadata()
        .rows_of(parent.token())
        .take_while(|&other| other != row && linker.spend(1).is_ok());
    if !earlier.any(is_same_class) {
        return;
    }
    let Some(usage) = report.settled(usage.as_ref().map_err(Gap::clone)) else { return };
    report.emit_unless(usage.stand_in.clone(), || {
        Diagnostic::new(row.span(), "is applied more than once, but does not allow that")
            .label("applied again here")
            .help("keep one, or set `AllowMultiple = true` in its AttributeUsage")
    });
}

#[cfg(test)]
mod tests {
    use clrlint_engine::Level;
    use clrlint_fixture::{Case, ctor, custom, usage};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn twice() -> Case {
        Case::new("", "0100 0000").member(ctor("bool")).also(custom("A(bool)", "0100 01 0000"))
    }

    #[test]
    fn reports_another_constructor_of_the_same_class() {
        lint(&twice()).assert_clean();
        assert_snapshot!(lint(&twice()).level("duplicate-attribute", Level::Warn), @"
        warning duplicate-attribute: [A] on Target is applied more than once, but does not allow that
          > 63 00 12 00 18 00         applied again here
          help: keep one, or set `AllowMultiple = true` in its AttributeUsage
        ");
    }

    #[test]
    fn passes_what_allows_multiple() {
        lint(&twice().with_attribute(|it| it.custom(usage(0x7fff, true))))
            .level("usage", Level::Warn)
            .assert_clean();
    }

    #[test]
    fn is_silent_if_the_usage_is_not_at_hand() {
        lint(&twice().base("[Absent]Base")).level("usage", Level::Warn).assert_unchecked();
    }
}
