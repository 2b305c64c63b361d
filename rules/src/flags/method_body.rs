use std::cell::LazyCell;

use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::Metadata;
use clrlint_metadata::tables::{CustomAttribute, MethodDef, TypeDef};

use crate::support::at_cell;
use crate::support::bits::{CodeType, FlagsOf, ImplFlags, MethodFlags, TypeFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::owners::{self, has_attribute, is_deleted, is_vtable_gap};

pub(super) struct MethodBody;

impl Rule for MethodBody {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0710", "method-body")
            .loaded_only()
            .clause("II.22.26")
            .summary("A method has a body that its flags rule out, or lacks one")
            .explanation(
                "A method has a body unless it is abstract, is a P/Invoke, or is implemented by \
                 the runtime. The runtime refuses the declaring type or the call otherwise, \
                 except that it ignores the body of a P/Invoke.\n\n\
                 A reference assembly is never run, so its methods may \
                 lack bodies or have stubs unless `--strict` is given. COM imports and \
                 `[UnsafeAccessor]` methods need none. An `extern` method with some other \
                 attribute is a warning, as a later build step may give it a body.\n\n\
                 A tool has usually cleared `Abstract` or `PinvokeImpl` without adding a body, \
                 or set one of them without removing it. In C#, an `extern` method may have \
                 lost its `[DllImport]`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let metadata = image.metadata();
    let is_never_run = LazyCell::new(|| !image.linker().subject().is_loadable());
    let bodies = LazyCell::new(|| Bodies::count(metadata));
    for (owner, methods) in owners::methods(image) {
        for method in methods {
            let reason_for_none = implemented_elsewhere(method);
            if (method.rva() == 0) == reason_for_none.is_some()
                || is_deleted(method)
                || is_vtable_gap(method)
            {
                continue;
            }
            let must_agree = image.is_strict() || method.is_abstract() || !*is_never_run;
            let fault = match reason_for_none {
                _ if !must_agree => None,
                Some(_)
                    if !image.is_strict()
                        && ImplFlags::of(method).contains(ImplFlags::InternalCall)
                        && bodies.are_stubs() =>
                {
                    None
                }
                Some(reason) => Some(surplus_body(method, reason)),
                None if !image.is_strict() && bodies.are_stripped() => None,
                None => missing_body(image, owner, method),
            };
            if let Some(fault) = fault {
                report.emit(fault);
            }
        }
    }
}

/// A header, `ldnull` and `throw`, aligned.
const STUB_SIZE: u32 = 4;

/// What gives away a reference assembly that no attribute marks as one.
struct Bodies {
    methods: usize,
    with_body: usize,
    tiny: usize,
}

impl Bodies {
    fn count(metadata: &Metadata<'_>) -> Self {
        let methods = metadata.rows::<MethodDef<'_>>();
        let mut addresses: Vec<_> =
            methods.clone().map(MethodDef::rva).filter(|&rva| rva != 0).collect();
        addresses.sort_unstable();
        // The bodies are not at hand, but the distance to the next one bounds the size of each.
        let tiny = addresses.windows(2).filter(|pair| pair[1] - pair[0] <= STUB_SIZE).count();
        Self { methods: methods.len(), with_body: addresses.len(), tiny }
    }

    /// Whether most bodies are shared, or have room for no more than `throw null`.
    const fn are_stubs(&self) -> bool {
        2 * self.tiny > self.with_body
    }

    /// With a single method, the one that lacks its body proves nothing about the file.
    const fn are_stripped(&self) -> bool {
        self.with_body == 0 && self.methods > 1
    }
}

/// Why the method should have no body.
#[inline]
fn implemented_elsewhere(method: MethodDef<'_>) -> Option<&'static str> {
    let (flags, code) = (MethodFlags::of(method), ImplFlags::of(method));
    if flags.contains(MethodFlags::Abstract) {
        Some("abstract")
    } else if code.code_type() == CodeType::Runtime || code.contains(ImplFlags::InternalCall) {
        Some("implemented by the runtime")
    } else if flags.contains(MethodFlags::PinvokeImpl)
        && (code.code_type() != CodeType::Native || method.rva() == 0)
    {
        Some("a P/Invoke")
    } else {
        None
    }
}

fn surplus_body(method: MethodDef<'_>, reason: &str) -> Diagnostic {
    at_cell(method, MethodDef::RVA, format!("is {reason}, but has a body"))
        .label("the address of the body")
        .help("a tool has added a body or changed the flags, and not both; it must remove the body, or clear the flag")
}

fn missing_body(
    image: &Image<'_>,
    owner: TypeDef<'_>,
    method: MethodDef<'_>,
) -> Option<Diagnostic> {
    let token = method.token();
    if TypeFlags::of(owner).contains(TypeFlags::Import)
        || has_attribute(image, token, "System.Runtime.CompilerServices", "UnsafeAccessorAttribute")
    {
        return None;
    }
    let fault = at_cell(method, MethodDef::RVA, "has no body, and nothing else implements it")
        .label("the address of the body")
        .help("if it is `extern`, add [DllImport]; otherwise the tool that wrote it must give it a body, or mark it abstract");
    let has_attributes = image.metadata().rows_of::<CustomAttribute<'_>>(token).next().is_some();
    Some(if has_attributes { fault.tolerated() } else { fault })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, attribute, class, ctor, custom, method};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{assembly, each, lint_changed, only_strict};
    use clrlint_fixture::{Assembly, Method};

    const ACCESSOR: &str = "System.Runtime.CompilerServices.UnsafeAccessorAttribute";

    /// `subject`, whose first method gets this address, beside a type with a body.
    fn with_rva(subject: Assembly, rva: u32) -> Lint {
        let image = subject.class(attribute(ACCESSOR).member(ctor(""))).image();
        lint_changed(image, |image| _ = image.set(Table::MethodDef.row(1), "RVA", rva))
    }

    fn holding(method: Method) -> Assembly {
        assembly([class("abstract C").member(method)])
    }

    #[test]
    fn bodies_that_should_not_be_there() {
        let methods = [
            method("abstract virtual void M()"),
            method("void M()").impl_flags(0x3),
            method("void M()").impl_flags(0x1000),
            method("static void M()").pinvoke("lib", 0x100),
        ];
        assert_snapshot!(each(methods.map(|method| with_rva(holding(method), 0x2050))), @"
        error method-body: C::M() is abstract, but has a body
          > 50 20 00 00               the address of the body
          help: a tool has added a body or changed the flags, and not both; it must remove the body, or clear the flag
        error method-body: C::M() is implemented by the runtime, but has a body
          > 50 20 00 00               the address of the body
          help: a tool has added a body or changed the flags, and not both; it must remove the body, or clear the flag
        error method-body: C::M() is implemented by the runtime, but has a body
          > 50 20 00 00               the address of the body
          help: a tool has added a body or changed the flags, and not both; it must remove the body, or clear the flag
        error method-body: C::M() is a P/Invoke, but has a body
          > 50 20 00 00               the address of the body
          help: a tool has added a body or changed the flags, and not both; it must remove the body, or clear the flag
        ");
    }

    #[test]
    fn bodies_that_are_missing() {
        let marked = method("static void M()")
            .custom(custom("[core]System.ObsoleteAttribute()", "0100 0000"));
        assert_snapshot!(each([method("static void M()"), marked].map(|method| with_rva(holding(method), 0))), @"
        error method-body: C::M() has no body, and nothing else implements it
          > 00 00 00 00               the address of the body
          help: if it is `extern`, add [DllImport]; otherwise the tool that wrote it must give it a body, or mark it abstract
        warning method-body: C::M() has no body, and nothing else implements it
          > 00 00 00 00               the address of the body
          help: if it is `extern`, add [DllImport]; otherwise the tool that wrote it must give it a body, or mark it abstract
        ");
    }

    #[test]
    fn methods_that_need_none() {
        let marker = |name: &str| custom(&format!("{name}()"), "0100 0000");
        let plain = || holding(method("static void M()"));
        with_rva(holding(method("static void M()").custom(marker(ACCESSOR))), 0)
            .strict()
            .assert_clean();
        with_rva(assembly([class("import C").member(method("void M()"))]), 0).assert_clean();
        with_rva(
            plain()
                .custom(marker("[core]System.Runtime.CompilerServices.ReferenceAssemblyAttribute")),
            0,
        )
        .assert_clean();
        with_rva(plain().winmd(), 0).assert_clean();
    }

    #[test]
    fn reference_assemblies_that_are_not_marked() {
        let with_all = |methods: [Method; 3], rva: u32| {
            lint_changed(assembly([class("C").members(methods)]).image(), |image| {
                (1..=3).for_each(|row| _ = image.set(Table::MethodDef.row(row), "RVA", rva));
            })
        };
        let [a, b, c] = ["void A()", "void B()", "void C()"].map(method);
        assert_eq!(only_strict(with_all([a.clone(), b.clone(), c.clone()], 0)).rules().len(), 3);
        assert_eq!(only_strict(with_all([a.impl_flags(0x1000), b, c], 0x2050)).rules().len(), 1);
    }
}
