use std::collections::BTreeMap;

use clrlint_engine::link::{Linker, Type};
use clrlint_engine::subject::Image;
use clrlint_engine::{Gap, Hooks, Lookup, Meta, Report, Rule};
use clrlint_metadata::marshal::Details;
use clrlint_metadata::{Span, Text};

use crate::support::causes::{self, one_per_row};
use crate::wording::quoted;

pub(super) struct CustomMarshaler;

impl Rule for CustomMarshaler {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0506", "custom-marshaler")
            .warning()
            .loaded_only()
            .clause("II.23.4")
            .summary("A custom marshaler cannot be found or used")
            .explanation(
                "`[MarshalAs(UnmanagedType.CustomMarshaler)]` names the marshaler's type as \
                 text, which nothing checks until the call is made. This name is empty, is not \
                 a type name, or names a type that certainly does not exist or has no static \
                 `GetInstance` method. The call will throw. A marshaler in an assembly that is \
                 not at hand counts as unchecked.\n\n\
                 The type was probably renamed, obfuscated, trimmed or merged into another \
                 assembly by a tool that does not look inside descriptors. Update the name, or \
                 keep the type and its `GetInstance`; `MarshalTypeRef = typeof(...)` lets the \
                 compiler write the name.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::marshalling, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let mut known = BTreeMap::new();
    for (row, descriptor, _) in super::descriptors(image) {
        let Details::Custom { marshaler: name, .. } = descriptor.details else { continue };
        match known.entry(name.span()).or_insert_with(|| problem(image.linker(), name)) {
            Ok(None) => {}
            Ok(Some((problem, help))) => {
                // An empty name is shown by its length.
                let span =
                    if name.is_empty() { Span::new(name.span().start - 1, 1) } else { name.span() };
                let message = format!("names the marshaler {}, which {problem}", quoted(name));
                report.emit(super::fault(row, span, message).label("the marshaler").help(*help));
            }
            Err(gap) => image.unchecked(row.token(), gap.clone()),
        }
    }
}

/// What is wrong with the marshaler, and the help for that.
fn problem<'a>(linker: &Linker<'a>, name: Text<'a>) -> Lookup<(&'static str, &'static str)> {
    linker.spend(1 + name.span().len())?;
    let Some(ty) = linker.resolve_name(name) else {
        return Ok(Some((
            "is not a type name",
            "write it as Type.GetType takes it, or use MarshalTypeRef = typeof(...) to have the compiler write it",
        )));
    };
    if ty.missing_part().is_some() {
        return Ok(Some((
            "the runtime will not find",
            "it has probably been renamed, trimmed or moved; update the name, adding the assembly's if the type is in another",
        )));
    }
    Ok((!has_factory(linker, &ty)?).then_some(("has no static GetInstance method", "the runtime makes the marshaler by calling `static ICustomMarshaler GetInstance(string)`; add that, or keep it from being trimmed or renamed")))
}

/// The runtime also looks in base types.
fn has_factory<'a>(linker: &Linker<'a>, ty: &Type<'a>) -> Result<bool, Gap> {
    let mut next = ty.definition()?;
    // A longer chain is a circle, which leaves the question open.
    for _ in 0..256 {
        let Some(definition) = next else { return Ok(false) };
        for method in definition.row().methods() {
            linker.spend(1)?;
            if method.is_static()
                && linker.read(definition.assembly(), method.name())? == "GetInstance"
            {
                return Ok(true);
            }
        }
        // A private method is enough, and a reference assembly leaves those out.
        let assembly = definition.assembly();
        let is_partial = assembly.is_reference_assembly();
        if let Some(gap) = definition
            .stand_in()
            .or_else(|| is_partial.then(|| Gap::ReferenceOnly(assembly.name().into())))
        {
            return Err(gap);
        }
        let base = linker.read(assembly, definition.row().extends())?;
        next = base.map_or(Ok(None), |base| linker.resolve(assembly, base, &[]).definition())?;
    }
    Err(Gap::Fault)
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, method, param};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, lint_classes};

    fn marshaler(name: &str) -> Lint {
        let user = method("void M(object o)")
            .param(param(1).marshal(format!("2c '' '' '{name}' 'cookie'")));
        lint_classes([
            class("C").member(user),
            class("Ns.Good").member(method("private static object GetInstance(string)")),
            class("Derived extends Ns.Good"),
            class("Bare").member(method("object GetInstance(string)")),
        ])
    }

    #[test]
    fn marshalers_that_cannot_be_made() {
        assert_snapshot!(each(["", "Ns.Good[", "Ns.Gone", "Bare"].map(marshaler)), @"
        warning custom-marshaler: the marshalling descriptor of parameter o of C::M(object) names the marshaler ``, which is not a type name
          > 00                        the marshaler
          help: write it as Type.GetType takes it, or use MarshalTypeRef = typeof(...) to have the compiler write it
        warning custom-marshaler: the marshalling descriptor of parameter o of C::M(object) names the marshaler `Ns.Good[`, which is not a type name
          > 4e 73 2e 47 6f 6f 64 5b   the marshaler
          help: write it as Type.GetType takes it, or use MarshalTypeRef = typeof(...) to have the compiler write it
        warning custom-marshaler: the marshalling descriptor of parameter o of C::M(object) names the marshaler `Ns.Gone`, which the runtime will not find
          > 4e 73 2e 47 6f 6e 65      the marshaler
          help: it has probably been renamed, trimmed or moved; update the name, adding the assembly's if the type is in another
        warning custom-marshaler: the marshalling descriptor of parameter o of C::M(object) names the marshaler `Bare`, which has no static GetInstance method
          > 42 61 72 65               the marshaler
          help: the runtime makes the marshaler by calling `static ICustomMarshaler GetInstance(string)`; add that, or keep it from being trimmed or renamed
        ");
    }

    #[test]
    fn marshalers_that_can() {
        for name in ["Ns.Good", "Ns.Good, Case", "Derived"] {
            marshaler(name).strict().assert_clean();
        }
        marshaler("Ns.Gone, Elsewhere").assert_unchecked();
    }
}
