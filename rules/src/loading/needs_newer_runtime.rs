use clrlint_engine::link::{Definition, Linker, Runtime};
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::Version;
use clrlint_metadata::tables::MethodDef;

use super::each_type::each_type;
use crate::support::bits::{FlagsOf, MethodFlags};
use crate::support::owners::is_vtable_gap;

pub(super) struct NeedsNewerRuntime;

impl Rule for NeedsNewerRuntime {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0940", "needs-newer-runtime")
            .clause("II.12, II.22.27")
            .summary("A type uses a kind of method that its runtime does not have")
            .explanation(
                "Instance methods with bodies in interfaces need .NET Core 3.0, overrides that \
                 narrow the return type need .NET 5, and static virtual methods need .NET 6. \
                 .NET Framework has none of the three. An older runtime throws \
                 `TypeLoadException`.\n\n\
                 The runtime is the one that the deployment or the file's `[TargetFramework]` \
                 names. A file that only refers to `mscorlib` may be meant for Mono, and is not \
                 held to .NET Framework.\n\n\
                 A compiler refuses this, so a merger or weaver has brought in code that was \
                 built for a later target.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_type(on, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, ty: Definition<'a>, report: &mut Report) {
    let is_named = || linker.subject().target_framework().is_some();
    let runtime = linker.runtime();
    let mut refuse = |method: MethodDef<'_>, what: &str, since: u16| {
        let name = match runtime {
            _ if runtime.is_core_since(since) => return,
            Runtime::Framework(_) if is_named() => ".NET Framework".to_owned(),
            Runtime::Core(Version([major @ (5..), ..])) => format!(".NET {major}"),
            Runtime::Core(Version([major, minor, ..])) => format!(".NET Core {major}.{minor}"),
            _ => return,
        };
        let help = "build the code that it came from for this target, or target a later runtime";
        report.emit(
            MethodFlags::fault(method, format!("{what}, which {name} does not allow")).help(help),
        );
    };
    if runtime.is_core_since(6) {
        return;
    }
    if ty.row().is_interface() {
        for method in ty.row().methods().take_while(|_| linker.spend(1).is_ok()) {
            if method.is_static() && method.is_virtual() {
                refuse(method, "is static and virtual", 6);
            } else if !method.is_static() && !method.is_abstract() && !is_vtable_gap(method) {
                refuse(method, "is an instance method with a body in an interface", 3);
            }
        }
    } else if let Ok(slots) = linker.slots(ty) {
        for found in slots
            .overrides()
            .iter()
            .filter(|it| it.row.is_some() && it.body.definition == ty && it.uncertainty.is_none())
        {
            let is_same = || {
                linker.is_same_signature(
                    found.body.signature(linker)?,
                    found.declaration.signature(linker)?,
                )
            };
            if !slots.covariant_overrides().is_empty() && is_same() == Ok(false) {
                refuse(
                    found.body.row,
                    "changes the return type of the method that it overrides",
                    5,
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, class, custom, method};
    use insta::assert_snapshot;

    use crate::testing::{Lint, assembly, each, lint_classes, lint_image};

    fn built_for(target: &str, types: Vec<Class>) -> Lint {
        let attribute = "[core]System.Runtime.Versioning.TargetFrameworkAttribute(string)";
        lint_image(
            &assembly(types).custom(custom(attribute, format!("0100 '{target}' 0000"))).image(),
        )
    }

    fn default_method() -> Vec<Class> {
        vec![class("interface I").member(method("virtual void M()"))]
    }

    fn static_virtual() -> Vec<Class> {
        vec![class("interface I").member(method("static virtual abstract void M()"))]
    }

    fn covariant_return() -> Vec<Class> {
        let narrowed = method("virtual newslot string Get()").overrides("instance object B::Get()");
        vec![
            class("B").member(method("virtual object Get()")),
            class("C extends B").member(narrowed),
        ]
    }

    #[test]
    fn each_feature_before_its_time() {
        assert_snapshot!(each([
        built_for(".NETFramework,Version=v4.8", default_method()),
        built_for(".NETCoreApp,Version=v3.1", covariant_return()),
        built_for(".NETCoreApp,Version=v5.0", static_virtual()),
    ]), @"
        error needs-newer-runtime: I::M() is an instance method with a body in an interface, which .NET Framework does not allow
          > 46 00                     flags 0x0046: Virtual
          help: build the code that it came from for this target, or target a later runtime
        error needs-newer-runtime: C::Get() changes the return type of the method that it overrides, which .NET Core 3.1 does not allow
          > 46 01                     flags 0x0146: Virtual, NewSlot
          help: build the code that it came from for this target, or target a later runtime
        error needs-newer-runtime: I::M() is static and virtual, which .NET 5 does not allow
          > 56 04                     flags 0x0456: Static, Virtual, Abstract
          help: build the code that it came from for this target, or target a later runtime
        ");
    }

    #[test]
    fn each_feature_in_its_time() {
        built_for(".NETCoreApp,Version=v3.0", default_method()).assert_clean();
        built_for(".NETCoreApp,Version=v5.0", covariant_return()).assert_clean();
        built_for(".NETCoreApp,Version=v6.0", static_virtual()).assert_clean();
        built_for(
            ".NETFramework,Version=v4.8",
            vec![class("interface I").member(method("static void M()"))],
        )
        .assert_clean();
    }

    #[test]
    fn a_file_that_names_no_runtime_may_meet_any() {
        built_for(".NETStandard,Version=v2.1", default_method()).assert_clean();
        lint_classes(default_method()).assert_clean();
    }
}
