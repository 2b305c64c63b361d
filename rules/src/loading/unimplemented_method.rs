use clrlint_engine::link::{
    Declaration, Definition, Linker, MemberSignature, Method, Type, describe,
};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::{Access, MethodDef, TypeDef};

use super::each_type::each_type;
use super::slot_wording::{self, method_name, remedy};
use super::supertypes;
use crate::support::bits::{FlagsOf, MethodFlags};
use crate::support::causes;
use crate::wording::counted;

/// How far up a method is looked for that was meant to be the implementation.
const MAX_BASES: usize = 16;
/// How many methods of one type get a finding of their own.
const MAX_METHODS: usize = 32;
/// The steps that it takes to word a finding.
const FINDING_COST: usize = 64;

pub(super) struct UnimplementedMethod;

impl Rule for UnimplementedMethod {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0920", "unimplemented-method")
            .clause("II.10.3, II.12.2")
            .summary("A class lacks a body for an abstract method or a method of an interface")
            .explanation(
                "A class or struct that is not abstract needs a body for every abstract method \
                 of its bases, and for every method of its interfaces that has no default \
                 implementation. The runtime throws `TypeLoadException` otherwise.\n\n\
                 A method implements one of an interface if it is public and virtual and has the \
                 same name and signature, or if it overrides it explicitly. A static method \
                 counts only with an explicit override. A method with `NewSlot` overrides \
                 nothing by name.\n\n\
                 The library has usually gained the method, or changed its signature, since this \
                 file was built. Otherwise an obfuscator has renamed the implementation, a \
                 trimmer has removed it, or a tool has taken its `virtual` away. Types that \
                 derive from this one are not reported for the same methods.\n\n\
                 Each missing method is a finding with a target of its own, such as \
                 `Plugin::Stop()`, so a baseline does not accept one that goes missing later. \
                 Past 32 in one type, a last finding with the type as its target counts the rest.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_type(on, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, ty: Definition<'a>, report: &mut Report) {
    let Some(slots) = report.settled(linker.slots(ty)) else { return };
    let mut missing = Vec::new();
    for unfilled in slots.unfilled().iter().filter(|it| it.defaults.is_empty()) {
        match &unfilled.uncertainty {
            Some(gap) => report.unchecked(gap.clone()),
            None => missing.push(&unfilled.method),
        }
    }
    // That an enum lists an interface at all has a rule of its own.
    if missing.is_empty() || ty.is_enum() {
        return;
    }
    let name = describe::target(ty.row().into());
    for (position, &method) in missing.iter().enumerate().take(MAX_METHODS + 1) {
        let Some(()) = report.settled(linker.spend(FINDING_COST)) else { return };
        let (what, target) = if position < MAX_METHODS {
            (
                method_name(linker, method),
                format!("{name}::{}", describe::member(method.row.into())),
            )
        } else {
            (counted(missing.len() - position, "more method"), name.clone())
        };
        report.emit(lack(linker, ty, method, format!("does not implement {what}")).target(target));
    }
}

/// The diagnostic for a `method` that has no body in `ty`.
fn lack<'a>(
    linker: &'a Linker<'a>,
    ty: Definition<'a>,
    method: &Method<'a>,
    message: String,
) -> Diagnostic {
    let source = supertypes::all(linker, ty).find(|it| it.ty.found() == Some(method.definition));
    let fault = match source {
        Some(named) => {
            Diagnostic::new(named.span, message).label(format!("{} comes in here", named.ty))
        }
        None => Diagnostic::new(ty.row().cell(TypeDef::FLAGS).span(), message)
            .label("the type is not abstract"),
    };
    let is_own = |definition: Definition<'_>| std::ptr::eq(definition.assembly(), ty.assembly());
    let fault = match near_miss(linker, ty, method) {
        Some((help, owner, row)) if is_own(owner) => {
            fault.help(help).follows_from(causes::flags(row.token()))
        }
        Some((help, ..)) => fault.help(help),
        None => {
            let local = "implement it, or stop the tool that removed or renamed the implementation";
            fault.help(remedy(linker, method.definition, "added it", local))
        }
    };
    let flags = is_own(method.definition).then(|| causes::flags(method.row.token()));
    flags.into_iter().fold(fault, Diagnostic::follows_from)
}

/// A method of the class or a base that has the name of `wanted`, and why it does not serve.
fn near_miss<'a>(
    linker: &Linker<'a>,
    ty: Definition<'a>,
    wanted: &Method<'a>,
) -> Option<(String, Definition<'a>, MethodDef<'a>)> {
    let (name, signature) = (wanted.row.name().ok()?.as_slice(), wanted.signature(linker).ok()?);
    let base_of = |it: &Type<'a>| linker.base_of(it.found()?, it.arguments()).ok()?;
    let classes = std::iter::successors(Some(Type::Defined(ty)), base_of).take(MAX_BASES);
    let mut overload = None;
    for class in classes {
        let Some(owner) = class.found().filter(|&it| it != wanted.definition) else { break };
        let exact = linker.find_declared(owner, TableId::MethodDef, name, |member| {
            let Declaration::Method(row) = member else { return None };
            let own = MemberSignature::new(owner.assembly(), row.signature().ok()?);
            let Some(difference) =
                linker.difference(own.substituted(class.arguments()), signature).ok()?
            else {
                return Some(row);
            };
            if row.is_virtual() || wanted.row.is_static() {
                overload.get_or_insert((difference, owner, row));
            }
            None
        });
        if let Some(row) = exact.ok()? {
            let (flaw, local) = flaw(row, wanted)?;
            // A compiler gives a method of this file the right flags once it knows of the slot.
            let remedy = if std::ptr::eq(owner.assembly(), ty.assembly()) {
                remedy(
                    linker,
                    wanted.definition,
                    "added the method that it should implement",
                    local,
                )
            } else {
                remedy(linker, owner, "changed it", local)
            };
            let help = format!("{} {flaw}; {remedy}", describe::target(row.into()));
            return Some((help, owner, row));
        }
    }
    let (difference, owner, row) = overload?;
    let (other, difference) = (describe::target(row.into()), slot_wording::difference(&difference));
    let remedy =
        remedy(linker, wanted.definition, "added or changed it", "give the two the same signature");
    Some((format!("{other} differs in {difference}; {remedy}"), owner, row))
}

/// Why a method with the right name and signature does not fill the slot, and the remedy.
fn flaw(row: MethodDef<'_>, wanted: &Method<'_>) -> Option<(&'static str, &'static str)> {
    let is_of_interface = wanted.definition.row().is_interface();
    Some(if row.is_static() {
        ("is not declared to override it", "add an explicit override, as a static method needs one")
    } else if !row.is_virtual() {
        ("is not virtual", "set Virtual, as C# does unasked for an implementation")
    } else if is_of_interface && row.access() != Access::Public {
        ("is not public", "make it public, or add an explicit override")
    } else if !is_of_interface && MethodFlags::of(row).contains(MethodFlags::NewSlot) {
        ("takes a new slot", "clear NewSlot, which is `new` and not `override` in C#")
    } else {
        return None;
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, Class, class, custom, method, mscorlib, structure};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{
        explicit, interface, lint_against_stand_in, lint_with_lib, lint_with_newer_lib,
    };
    use crate::testing::{Lint, assembly, each, lint_class, lint_classes, lint_image};

    fn with(header: &str, declaration: &str) -> Class {
        class(header).member(method(declaration))
    }

    fn abstract_base(header: &str) -> Class {
        with(&format!("abstract {header}"), "virtual abstract void M()")
    }

    fn messages(case: &Lint) -> Vec<String> {
        case.outcome().findings.iter().map(|it| it.message.clone()).collect()
    }

    fn as_reference(assembly: Assembly) -> Assembly {
        assembly.custom(custom(
            "[core]System.Runtime.CompilerServices.ReferenceAssemblyAttribute()",
            "0100 0000",
        ))
    }

    #[test]
    fn each_of_many_slots_counts() {
        let declared = |flags: &str, number| method(&format!("virtual {flags} void M{number}()"));
        let lacking = |missing: usize| {
            let base = class("abstract A").members((0..80).map(|it| declared("abstract", it)));
            let bodies = (0..80).filter(|&it| it != missing).map(|it| declared("", it));
            lint_classes([base, class("C extends A").members(bodies)])
        };
        for missing in [0, 63, 64, 79] {
            assert_eq!(
                messages(&lacking(missing)),
                [format!("C does not implement A::M{missing}()")]
            );
        }
        lacking(80).assert_clean();
    }

    #[test]
    fn each_of_many_inherited_interfaces_counts() {
        let lacking = |missing: usize| {
            let interfaces = (0..40).map(|it| interface(&format!("I{it}<T>")));
            let list = |argument: &str| {
                (0..40).map(|it| format!("class I{it}<{argument}>")).collect::<Vec<_>>().join(", ")
            };
            let bodies = (0..40).filter(|&it| it != missing).map(|it| {
                method(&format!("private virtual final newslot void X{it}()"))
                    .overrides(&format!("instance void class I{it}<int32>::M()"))
            });
            lint_classes(interfaces.chain([
                class(&format!("abstract A<T> implements {}", list("!0"))),
                class("C extends class A<int32>").members(bodies),
            ]))
        };
        for missing in [0, 30, 31, 32, 39] {
            let expected = format!("C does not implement I{missing}<int32>::M()");
            assert_eq!(messages(&lacking(missing)), [expected]);
        }
        lacking(40).assert_clean();
    }

    #[test]
    fn sealed_heirs_of_one_base_are_told_apart() {
        let case = lint_classes([
            abstract_base("A"),
            class("abstract sealed Static extends A"),
            class("sealed First extends A"),
            with("sealed Complete extends A", "virtual void M()"),
            class("sealed Second extends A"),
        ]);
        let expected = ["First does not implement A::M()", "Second does not implement A::M()"];
        assert_eq!(messages(&case), expected);
    }

    #[test]
    fn methods_that_are_missing() {
        let statics = with("interface I`1<T>", "static virtual abstract !0 Parse(string)");
        assert_snapshot!(each([
        lint_with_newer_lib([class("C implements [Lib]I")], [with("interface I", "virtual abstract void Flush(bool)")]),
        lint_classes([abstract_base("A"), class("abstract B extends A"), class("C extends B")]),
        lint_classes([statics, structure("S implements I`1<valuetype S>")]),
    ]), @"
        error unimplemented-method: C does not implement I::Flush(bool)
          > 09 00                     I comes in here
          help: Case was built against Lib 2.0.0.0, and 3.0.0.0 has probably added it; rebuild Case against it, or deploy 2.0.0.0
        error unimplemented-method: C does not implement A::M()
          > 01 00 00 00               the type is not abstract
          help: implement it, or stop the tool that removed or renamed the implementation
        error unimplemented-method: S does not implement I`1<S>::Parse(string)
          > 06 00                     I`1<S> comes in here
          help: implement it, or stop the tool that removed or renamed the implementation
        ");
    }

    #[test]
    fn methods_that_nearly_serve() {
        let implementing =
            |declaration| lint_classes([interface("I"), with("C implements I", declaration)]);
        let taking = with("interface I", "virtual abstract void Take(class Order)");
        let statics = with("interface I", "static virtual abstract void S()");
        assert_snapshot!(each([
        implementing("void M()"),
        implementing("family virtual void M()"),
        implementing("virtual int32 M()"),
        lint_classes([abstract_base("A"), with("C extends A", "virtual newslot void M()")]),
        lint_classes([statics, with("C implements I", "static void S()")]),
        lint_with_lib([class("Order"), with("C implements [Lib]I", "virtual void Take(class Order)")], [class("Order"), taking]),
        lint_with_newer_lib([interface("I"), class("C extends [Lib]B implements I")], [with("B", "void M()")]),
    ]), @"
        error unimplemented-method: C does not implement I::M()
          > 08 00                     I comes in here
          help: C::M() is not virtual; set Virtual, as C# does unasked for an implementation
        error unimplemented-method: C does not implement I::M()
          > 08 00                     I comes in here
          help: C::M() is not public; make it public, or add an explicit override
        error unimplemented-method: C does not implement I::M()
          > 08 00                     I comes in here
          help: C::M() differs in the type of the result; give the two the same signature
        error unimplemented-method: C does not implement A::M()
          > 08 00                     A comes in here
          help: C::M() takes a new slot; clear NewSlot, which is `new` and not `override` in C#
        error unimplemented-method: C does not implement I::S()
          > 08 00                     I comes in here
          help: C::S() is not declared to override it; add an explicit override, as a static method needs one
        error unimplemented-method: C does not implement I::Take(Order)
          > 09 00                     I comes in here
          help: C::Take(Order) differs in parameter 1, where Order comes from Case and not from Lib; if Lib has added or changed it since Case was built, rebuild Case against it; otherwise give the two the same signature
        error unimplemented-method: C does not implement I::M()
          > 08 00                     I comes in here
          help: B::M() is not virtual; Case was built against Lib 2.0.0.0, and 3.0.0.0 has probably changed it; rebuild Case against it, or deploy 2.0.0.0
        ");
    }

    #[test]
    fn a_namesake_that_is_older_than_the_interface_method_needs_a_rebuild() {
        assert_snapshot!(lint_with_newer_lib([with("C implements [Lib]I", "void M()")], [interface("I")]), @"
        error unimplemented-method: C does not implement I::M()
          > 09 00                     I comes in here
          help: C::M() is not virtual; Case was built against Lib 2.0.0.0, and 3.0.0.0 has probably added the method that it should implement; rebuild Case against it, or deploy 2.0.0.0
        ");
    }

    #[test]
    fn each_missing_method_has_a_target_of_its_own() {
        let lacking = |count: usize| {
            let methods = (0..count).map(|it| method(&format!("virtual abstract void M{it}()")));
            let lint =
                lint_classes([class("interface I").members(methods), class("C implements I")]);
            let findings = lint.outcome().findings.clone().into_iter();
            findings.map(|it| format!("{}: {}", it.target.unwrap(), it.message)).collect::<Vec<_>>()
        };
        assert_eq!(
            lacking(2),
            ["C::M0(): C does not implement I::M0()", "C::M1(): C does not implement I::M1()"]
        );
        assert_eq!(lacking(40)[32..], ["C: C does not implement 8 more methods"]);
        let namesakes = [interface("I"), interface("J"), class("C implements I, J")];
        assert_eq!(lint_classes(namesakes).rules(), ["unimplemented-method"; 2]);
    }

    #[test]
    fn ways_to_implement() {
        let passes = |types: Vec<Class>| {
            lint_classes([interface("I")].into_iter().chain(types)).assert_clean();
        };
        passes(vec![with("C implements I", "virtual final newslot void M()")]);
        passes(vec![class("C implements I").member(explicit("I"))]);
        passes(vec![with("B", "virtual void M()"), class("C extends B implements I")]);
        passes(vec![class("abstract B implements I"), with("C extends B", "virtual void M()")]);
        passes(vec![
            class("B implements I").member(explicit("I")),
            class("C extends B implements I"),
        ]);
        passes(vec![
            class("interface J implements I").member(explicit("I")),
            class("C implements J"),
        ]);
        passes(vec![with("interface J", "virtual void N()"), class("C implements J")]);
        passes(vec![class("import C implements I"), class("D extends C")]);
    }

    #[test]
    fn type_arguments_are_put_in() {
        let lint = |parameter: &str| {
            lint_classes([
                with("interface I`1<T>", "virtual abstract void Take(!0)"),
                class("abstract B`2<K, V> implements I`1<!1[]>"),
                with("C`1<T> extends B`2<int32, !0>", &format!("virtual void Take({parameter})")),
            ])
        };
        lint("!0[]").assert_clean();
        assert_eq!(lint("int32[]").rules(), ["unimplemented-method"]);
    }

    #[test]
    fn an_explicit_override_undoes_one_by_name_in_the_same_class() {
        let lint = |heir: Class| {
            lint_classes([
                interface("I"),
                with("A", "family virtual void M()"),
                heir,
                class("C extends B implements I"),
            ])
        };
        let widening = || with("B extends A", "virtual void M()");
        lint(widening()).assert_clean();
        assert_eq!(lint(widening().member(explicit("A"))).rules(), ["unimplemented-method"]);
    }

    #[test]
    fn an_explicit_override_ties_two_slots() {
        let tying = method("virtual abstract newslot void N()").overrides("instance void A::M()");
        let lint = |heir| {
            lint_classes([
                abstract_base("A"),
                class("abstract B extends A").member(tying.clone()),
                heir,
            ])
        };
        lint(with("C extends B", "virtual void N()")).assert_clean();
        assert_eq!(lint(with("C extends B", "virtual void M()")).rules(), ["unimplemented-method"]);
    }

    #[test]
    fn interfaces_that_have_become_one_share_an_implementation() {
        let lint = |argument| {
            lint_classes([
                interface("I`1<T>"),
                class("A implements I`1<int32>").member(explicit("I`1<int32>")),
                class("abstract B`1<T> extends A implements I`1<!0>"),
                class(&format!("C extends B`1<{argument}>")),
            ])
        };
        lint("int32").assert_clean();
        assert_eq!(lint("string").rules(), ["unimplemented-method"]);
    }

    #[test]
    fn heirs_add_nothing() {
        let heirs =
            ["C extends A implements I", "abstract D extends C", "E extends D implements I"];
        let types = [interface("I"), abstract_base("A")].into_iter().chain(heirs.map(class));
        assert_eq!(lint_classes(types).rules(), ["unimplemented-method"]);
        let broken = [interface("I"), class("C implements I")];
        assert_eq!(lint_with_lib([class("D extends [Lib]C")], broken).rules(), ["unloadable-type"]);
    }

    #[test]
    fn a_lost_abstract_flag_is_the_one_fault() {
        let types = [
            interface("I"),
            with("C implements I", "virtual abstract void N()"),
            class("D extends C"),
        ];
        assert_eq!(lint_classes(types).rules(), ["invalid-method-flags"]);
    }

    #[test]
    fn what_is_not_at_hand_may_hold_the_body() {
        for header in ["C extends [Lib]B implements I", "C implements I, [Lib]J"] {
            lint_classes([interface("I"), class(header)]).assert_unchecked();
            lint_against_stand_in(
                [interface("I"), class(header)],
                [class("B"), class("interface J")],
            )
            .assert_unchecked();
        }
        lint_against_stand_in([class("C extends [Lib]A")], [abstract_base("A")]).assert_unchecked();
        lint_against_stand_in([class("C implements [Lib]I")], [interface("I")]).assert_unchecked();
    }

    #[test]
    fn the_methods_of_object_are_known_without_a_core_library() {
        let needing = |name: &str| {
            let wanted = with("interface I", &format!("virtual abstract string {name}()"));
            lint_classes([wanted, class("C implements I")]).without_core_library()
        };
        assert_eq!(needing("Describe").rules(), ["unimplemented-method"]);
        needing("ToString").assert_unchecked();
    }

    #[test]
    fn a_reference_assembly_shows_what_is_abstract_and_may_hide_what_overrides_it() {
        let against = |header: &str| -> Lint {
            let heirs =
                ["abstract B implements I", "abstract D extends A", "interface J implements I"];
            let lib = Assembly::new("Lib")
                .classes([interface("I"), abstract_base("A")])
                .classes(heirs.map(class));
            lint_class(class(header)).sibling(as_reference(lib).build())
        };
        for header in ["C extends [Lib]A", "C implements [Lib]I"] {
            assert_eq!(against(header).rules(), ["unimplemented-method"], "{header}");
        }
        for header in ["C extends [Lib]B", "C extends [Lib]D", "C implements [Lib]J"] {
            against(header).assert_unchecked();
        }
    }

    #[test]
    fn object_hides_nothing_in_a_reference_assembly_or_a_stand_in() {
        for core in [as_reference(mscorlib()), mscorlib().version("2.0")] {
            let types = [interface("I"), class("C implements I"), structure("S implements I")];
            let lint = lint_classes(types).without_core_library().sibling(core.build());
            assert_eq!(lint.rules(), ["unimplemented-method"; 2]);
        }
    }

    #[test]
    fn a_reference_assembly_is_never_loaded() {
        lint_image(&as_reference(assembly([interface("I"), class("C implements I")])).image())
            .assert_clean();
    }
}
