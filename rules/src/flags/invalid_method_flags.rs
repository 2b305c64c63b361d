use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Access, MethodDef, TypeDef};

use super::is_unfit_for_a_global;
use crate::support::bits::{FlagsOf, ImplFlags, MethodFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::owners::{self, Kind, is_deleted, is_module, is_vtable_gap};

pub(super) struct InvalidMethodFlags;

impl Rule for InvalidMethodFlags {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0708", "invalid-method-flags")
            .loaded_only()
            .clause("II.22.26, II.22.37")
            .summary("A method's flags contradict each other or its owner")
            .explanation(
                "An abstract method must be virtual, must not be final, and needs an abstract \
                 type. Only an interface can have static virtual methods. A P/Invoke cannot be \
                 virtual. A global method must be static, and a method of a struct cannot be \
                 synchronized. The runtime refuses to load the declaring type for most of \
                 these. What default and static interface members need is allowed.\n\n\
                 These are reported only under `--strict`: `Final`, `NewSlot` or `Strict` on a \
                 method that is not virtual, a compiler-controlled method with a special name, \
                 and a global method that is neither public nor private. Runtimes ignore those.\n\n\
                 The tool that wrote the method has changed one flag without those that depend \
                 on it. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

/// A message and its help.
type Problem = Option<(&'static str, &'static str)>;

fn check(image: &Image<'_>, report: &mut Report) {
    for (owner, methods) in owners::methods(image) {
        // A type that has lost its Abstract flag is one fault, however many methods need it.
        let mut is_concrete = !owner.is_abstract() && !owner.is_interface();
        for method in methods {
            let problem = contradiction(owner, method).or_else(|| {
                (method.is_abstract() && std::mem::take(&mut is_concrete)).then_some((
                    "is abstract, but its type is not",
                    "the tool that wrote it must mark the type Abstract, or give the method a body",
                ))
            });
            let fault = match problem.or_else(|| image.is_strict().then(|| pedantry(image, owner, method))?) {
                Some((message, help)) => MethodFlags::fault(method, message).help(help),
                None if ImplFlags::of(method).contains(ImplFlags::Synchronized) && Kind::of(owner).is_value_type() => {
                    ImplFlags::fault(method, "is synchronized, but belongs to a value type").help(
                        "a struct has no identity to lock; remove MethodImplOptions.Synchronized, and lock an object in the body",
                    )
                }
                None => continue,
            };
            if !is_deleted(method) && !is_vtable_gap(method) {
                report.emit(fault);
            }
        }
    }
}

#[inline]
fn contradiction(owner: TypeDef<'_>, method: MethodDef<'_>) -> Problem {
    let flags = MethodFlags::of(method);
    let has = |flag| flags.contains(flag);
    let is_in_class = || !Kind::of(owner).may_be_interface();
    Some(if has(MethodFlags::Static | MethodFlags::Virtual) && is_in_class() {
        (
            "is both static and virtual",
            "only an interface can have such a method; the tool that made it static or virtual must clear the other flag",
        )
    } else if has(MethodFlags::Abstract)
        && !has(MethodFlags::Virtual)
        && (!has(MethodFlags::Static) || is_in_class())
    {
        (
            "is abstract, but is not virtual",
            "C# implies `virtual` with `abstract`; the tool that wrote it must set both flags, or neither",
        )
    } else if has(MethodFlags::Abstract | MethodFlags::Final) && is_in_class() {
        (
            "is both abstract and final",
            "nothing could ever implement it; the tool that seals methods must pass over abstract ones",
        )
    } else if has(MethodFlags::PinvokeImpl)
        && flags.intersects(MethodFlags::Virtual | MethodFlags::Abstract)
    {
        (
            "is a P/Invoke, but is virtual or abstract",
            "a native function cannot be overridden; the tool that wrote it must make it static, and call it from the virtual method",
        )
    } else if is_module(owner) && !has(MethodFlags::Static) {
        (
            "is global, but is not static",
            "the module has no instances; the tool that added the method must set Static",
        )
    } else {
        return None;
    })
}

fn pedantry(image: &Image<'_>, owner: TypeDef<'_>, method: MethodDef<'_>) -> Problem {
    let flags = MethodFlags::of(method);
    Some(
        if flags.intersects(MethodFlags::Final | MethodFlags::NewSlot | MethodFlags::Strict)
            && !method.is_virtual()
        {
            (
                "has flags that apply only to virtual methods",
                "the tool that wrote it should clear Final, NewSlot and Strict along with Virtual",
            )
        } else if method.access() == Access::CompilerControlled
            && flags.contains(MethodFlags::SpecialName)
        {
            (
                "is compiler-controlled, but has a special name",
                "such a method cannot be found by its name; make it private",
            )
        } else if is_module(owner) && is_unfit_for_a_global(image, method.access()) {
            (
                "is global, but is neither public nor private",
                "the standard allows a global no other access; make it one of those",
            )
        } else {
            return None;
        },
    )
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, class, method, structure};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{
        each, image_of, lint_changed, lint_class, lint_image, lint_member, only_strict,
    };

    fn in_abstract_class(declaration: &str) -> Lint {
        lint_class(class("abstract C").member(method(declaration)))
    }

    fn global(declaration: &str) -> Lint {
        lint_changed(image_of([method(declaration)]), |image| {
            image.set(Table::TypeDef.row(2), "MethodList", 2);
        })
    }

    #[test]
    fn contradictions() {
        assert_snapshot!(each([
            in_abstract_class("static virtual void M()"),
            in_abstract_class("abstract void M()"),
            in_abstract_class("abstract virtual final void M()"),
            lint_member(method("virtual void M()").pinvoke("lib", 0x100)),
            lint_image(&image_of(["abstract virtual void M()", "abstract virtual void N()"].map(method))),
            lint_class(structure("S").member(method("void M()").impl_flags(0x20))),
            global("void M()"),
        ]), @"
        error invalid-method-flags: C::M() is both static and virtual
          > 56 00                     flags 0x0056: Static, Virtual
          help: only an interface can have such a method; the tool that made it static or virtual must clear the other flag
        error invalid-method-flags: C::M() is abstract, but is not virtual
          > 06 04                     flags 0x0406: Abstract
          help: C# implies `virtual` with `abstract`; the tool that wrote it must set both flags, or neither
        error invalid-method-flags: C::M() is both abstract and final
          > 66 04                     flags 0x0466: Final, Virtual, Abstract
          help: nothing could ever implement it; the tool that seals methods must pass over abstract ones
        error invalid-method-flags: C::M() is a P/Invoke, but is virtual or abstract
          > 46 20                     flags 0x2046: Virtual, PinvokeImpl
          help: a native function cannot be overridden; the tool that wrote it must make it static, and call it from the virtual method
        error invalid-method-flags: C::M() is abstract, but its type is not
          > 46 04                     flags 0x0446: Virtual, Abstract
          help: the tool that wrote it must mark the type Abstract, or give the method a body
        error invalid-method-flags: S::M() is synchronized, but belongs to a value type
          > 20 00                     flags 0x0020: Synchronized
          help: a struct has no identity to lock; remove MethodImplOptions.Synchronized, and lock an object in the body
        error invalid-method-flags: <Module>::M() is global, but is not static
          > 06 00                     flags 0x0006
          help: the module has no instances; the tool that added the method must set Static
        ");
    }

    #[test]
    fn the_letter_of_the_standard() {
        let cases = [
            in_abstract_class("final void M()"),
            in_abstract_class("privatescope specialname void M()"),
            global("assembly static void M()"),
        ];
        assert_snapshot!(each(cases.map(only_strict)), @"
        error invalid-method-flags: C::M() has flags that apply only to virtual methods
          > 26 00                     flags 0x0026: Final
          help: the tool that wrote it should clear Final, NewSlot and Strict along with Virtual
        error invalid-method-flags: C::M() is compiler-controlled, but has a special name
          > 00 08                     flags 0x0800: SpecialName
          help: such a method cannot be found by its name; make it private
        error invalid-method-flags: <Module>::M() is global, but is neither public nor private
          > 13 00                     flags 0x0013: Static
          help: the standard allows a global no other access; make it one of those
        ");
    }

    #[test]
    fn default_and_static_interface_members() {
        let members = [
            "static abstract virtual void A()",
            "static virtual void B()",
            "private static abstract void C()",
            "virtual void D()",
            "private void E()",
            "private abstract virtual final void F()",
        ];
        lint_class(class("interface I").members(members.map(method))).strict().assert_clean();
    }
}
