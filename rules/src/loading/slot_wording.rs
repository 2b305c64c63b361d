//! Phrases for findings about bases, interfaces and overrides.

use clrlint_engine::Diagnostic;
use clrlint_engine::link::{
    Definition, Difference, Linker, Method, Mismatch, Override, Part, Type,
};
use clrlint_metadata::signature::Signature;
use clrlint_metadata::tables::{AssemblyRef, MethodImpl};

use crate::support::bits::{FlagsOf, MethodFlags};

/// As in ``I`1<int32>::Take(int32)``.
pub(super) fn method_name<'a>(linker: &Linker<'a>, method: &Method<'a>) -> String {
    const MAX_PARAMETERS: usize = 16;
    let (assembly, owner) = (method.definition.assembly(), &method.owner);
    let name = format!("{owner}::{}", method.row.name().unwrap_or_default());
    let parsed = method.row.signature().ok().and_then(|blob| linker.signature(assembly, blob).ok());
    let Some(Signature::Method(signature)) = parsed.as_deref() else { return name };
    let parameters = signature.parameters.iter().take(MAX_PARAMETERS);
    let mut parameters: Vec<_> = parameters
        .map(|ty| linker.resolve_signature(assembly, ty, owner.arguments()).to_string())
        .collect();
    parameters.extend((signature.parameters.len() > MAX_PARAMETERS).then(|| "…".to_owned()));
    let arity = match signature.generic_count {
        0 => String::new(),
        count => format!("`{count}"),
    };
    format!("{name}{arity}({})", parameters.join(", "))
}

/// The return type, without modifiers.
pub(super) fn return_type<'a>(linker: &Linker<'a>, method: &Method<'a>) -> Option<Type<'a>> {
    let assembly = method.definition.assembly();
    let parsed = linker.signature(assembly, method.row.signature().ok()?).ok()?;
    let Signature::Method(signature) = &*parsed else { return None };
    Some(linker.resolve_signature(assembly, &signature.return_type, method.owner.arguments()))
}

/// What two signatures differ in, as in "a custom modifier of parameter 2".
pub(super) fn difference(difference: &Difference<'_>) -> String {
    let part = match difference.part {
        Part::Parameter(position) => format!("parameter {}", position + 1),
        Part::Result => "the result".to_owned(),
        Part::ParameterCount => return "the number of parameters".to_owned(),
        Part::GenericCount => return "the number of type parameters".to_owned(),
        Part::Instance => return "being static".to_owned(),
        _ => return "the calling convention".to_owned(),
    };
    match difference.mismatch {
        Mismatch::Modifier => format!("a custom modifier of {part}"),
        Mismatch::ClassOrValueType => format!("whether {part} is a class or a value type"),
        Mismatch::Home(own, other) => {
            let (here, there) = (own.assembly().name(), other.assembly().name());
            format!("{part}, where {own} comes from {here} and not from {there}")
        }
        _ => format!("the type of {part}"),
    }
}

/// A fault of the body of an override. It points at the row that asks for the override or, without
/// one, at the flags that make the method virtual.
pub(super) fn override_fault<'a>(
    linker: &Linker<'a>,
    found: &Override<'a>,
    rest: &str,
) -> Diagnostic {
    let message = format!("overrides {}{rest}", method_name(linker, &found.declaration));
    let Some(row) = found.row else { return MethodFlags::fault(found.body.row, message) };
    let span = row.cell(MethodImpl::DECLARATION).span();
    let fault = Diagnostic::new(span, message).label("the method that it overrides");
    // A body in another file has no row here, so the finding stays with the type.
    let is_own = std::ptr::eq(found.body.definition.assembly(), linker.subject());
    if is_own { fault.on(found.body.row.token()) } else { fault }
}

/// The help for a fault that `changed` brings about. If that is in another assembly, the likely
/// cause is that `change` has happened there; otherwise `local` says what to do.
pub(super) fn remedy(
    linker: &Linker<'_>,
    changed: Definition<'_>,
    change: &str,
    local: &str,
) -> String {
    let (subject, other) = (linker.subject(), changed.assembly());
    if std::ptr::eq(subject, other) {
        return local.to_owned();
    }
    let (name, other_name) = (subject.name(), other.name());
    let mut references =
        subject.metadata().rows::<AssemblyRef<'_>>().take_while(|_| linker.spend(1).is_ok());
    let wanted = references.find(|row| row.cell(AssemblyRef::NAME).is(other_name));
    match (wanted.map(AssemblyRef::version), other.version()) {
        (Some(wanted), Some(found)) if wanted != found => format!(
            "{name} was built against {other_name} {wanted}, and {found} has probably {change}; rebuild {name} against it, or deploy {wanted}"
        ),
        _ => format!(
            "if {other_name} has {change} since {name} was built, rebuild {name} against it; otherwise {local}"
        ),
    }
}
