use clrlint_engine::link::Linker;
use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Gap, Hooks, Meta, Report, Rule, UseCheck};
use clrlint_metadata::tables::{CustomAttribute, HasCustomAttribute, TypeDefOrRef};

use super::declared::{Usage, usage};
use crate::wording::listed;

pub(super) struct AttributeTarget;

impl Rule for AttributeTarget {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0301", "attribute-target")
            .warning()
            .clause("II.21")
            .summary(
                "An attribute is applied to a kind of target that its `AttributeUsage` excludes",
            )
            .explanation(
                "Compilers refuse such an attribute in source code, but the runtime builds it all \
                 the same. Code that looks for the attribute will not look there, and decompiled \
                 source will not compile.\n\n\
                 Compilers themselves break this for some of the attributes that they generate, \
                 so the rule is off by default. It is meant for the authors of tools that add or \
                 move attributes. Targets that `AttributeTargets` has no value for, such as an \
                 interface implementation, are not judged.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor_use(prepare);
    }
}

/// The members of `System.AttributeTargets`, in the order of their bits.
const TARGETS: [&str; 15] = [
    "Assembly",
    "Module",
    "Class",
    "Struct",
    "Enum",
    "Constructor",
    "Method",
    "Property",
    "Field",
    "Event",
    "Interface",
    "Parameter",
    "Delegate",
    "ReturnValue",
    "GenericParameter",
];

fn prepare(constructor: &Constructor<'_>) -> Option<impl UseCheck + use<>> {
    usage(constructor).transpose().map(checker)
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
    let Some(target) = row.parent().ok().and_then(|parent| target(constructor.linker(), parent))
    else {
        return;
    };
    let Some(usage) = report.settled(usage.as_ref().map_err(Gap::clone)) else { return };
    let allowed = || {
        (0..).zip(TARGETS).filter(|(bit, _)| usage.targets >> bit & 1 == 1).map(|(_, name)| name)
    };
    if allowed().any(|name| name == target) {
        return;
    }
    report.emit_unless(usage.stand_in.clone(), || {
        let allowed = Some(listed(allowed())).filter(|list| !list.is_empty()).unwrap_or_else(|| "nothing".to_owned());
        Diagnostic::new(row.cell(CustomAttribute::PARENT).span(), format!("is not meant for targets of the kind {target}"))
            .label("this target")
            .help(format!("its AttributeUsage allows {allowed}; move the attribute, or add AttributeTargets.{target}"))
    });
}

fn target<'a>(linker: &Linker<'a>, parent: HasCustomAttribute<'a>) -> Option<&'static str> {
    Some(match parent {
        HasCustomAttribute::Assembly(_) => "Assembly",
        HasCustomAttribute::Module(_) => "Module",
        HasCustomAttribute::TypeDef(row) if row.is_interface() => "Interface",
        HasCustomAttribute::TypeDef(row) if linker.own(row).is_enum() => "Enum",
        HasCustomAttribute::TypeDef(row) if linker.own(row).is_value_type() => "Struct",
        HasCustomAttribute::TypeDef(row) => {
            let is_delegate = |base: TypeDefOrRef<'a>| {
                linker.resolve(linker.subject(), base, &[]).is_named("System", "MulticastDelegate")
            };
            if row.extends().ok().flatten().is_some_and(is_delegate) { "Delegate" } else { "Class" }
        }
        HasCustomAttribute::MethodDef(row)
            if matches!(row.name().ok()?.as_slice(), b".ctor" | b".cctor") =>
        {
            "Constructor"
        }
        HasCustomAttribute::MethodDef(_) => "Method",
        HasCustomAttribute::Property(_) => "Property",
        HasCustomAttribute::Field(_) => "Field",
        HasCustomAttribute::Event(_) => "Event",
        HasCustomAttribute::Param(row) if row.sequence() == 0 => "ReturnValue",
        HasCustomAttribute::Param(_) => "Parameter",
        HasCustomAttribute::GenericParam(_) => "GenericParameter",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use clrlint_engine::Level;
    use clrlint_fixture::{Case, attribute, usage};
    use insta::assert_snapshot;

    use crate::testing::lint;

    const CLASS: i32 = 0x4;
    const METHOD_OR_FIELD: i32 = 0x140;

    #[test]
    fn reports_only_on_request() {
        let case = Case::new("", "0100 0000")
            .with_attribute(|it| it.custom(usage(METHOD_OR_FIELD, false)));
        lint(&case).all().assert_clean();
        assert_snapshot!(lint(&case).level("usage", Level::Warn), @"
        warning attribute-target: [A] on Target is not meant for targets of the kind Class
          > 63 00                     this target
            0a 00                     Type = MethodDef 0x06000001
            2e 00                     Value = 0x2e
          help: its AttributeUsage allows Method and Field; move the attribute, or add AttributeTargets.Class
        ");
    }

    #[test]
    fn goes_by_the_nearest_usage() {
        let case = Case::new("", "0100 0000")
            .base("[Lib]Base")
            .lib(attribute("Base").custom(usage(METHOD_OR_FIELD, false)));
        assert_eq!(lint(&case).level("usage", Level::Warn).rules(), ["attribute-target"]);
        lint(&case.with_attribute(|it| it.custom(usage(CLASS, false))))
            .level("usage", Level::Warn)
            .assert_clean();
    }

    #[test]
    fn a_struct_is_not_a_class() {
        let case = Case::new("", "0100 0000").with_attribute(|it| it.custom(usage(CLASS, false)));
        let case = case.with_target(|target| target.extends("[core]System.ValueType"));
        assert_eq!(lint(&case).level("usage", Level::Warn).rules(), ["attribute-target"]);
    }
}
