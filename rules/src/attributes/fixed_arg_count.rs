use clrlint_engine::link::{Builtin, Type};
use clrlint_engine::subject::{Constructor, Reading, Value};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::Primitive;
use clrlint_metadata::attribute::{Decoded, ItemKind, Place, Wanted};

use super::layout::{Explanation, if_wrong_length, is_absent, span_of};
use crate::wording::listed;

pub(super) struct FixedArgCount;

impl Rule for FixedArgCount {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0105", "fixed-arg-count")
            .clause("II.22.10 rule 6")
            .summary("An attribute's blob does not hold the arguments of its constructor")
            .explanation(
                "A blob does not say how many constructor arguments it has, or of what types: the \
                 reader takes that from the constructor that the row names. Here the blob ends \
                 before all of them, or it would be read exactly with fewer parameters or with \
                 another overload. The runtime throws `CustomAttributeFormatException`.\n\n\
                 The usual cause is a tool that changed the constructor, or chose another, and \
                 kept the blob. Optional parameters need an argument too: compilers write out the \
                 default.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(check));
    }
}

fn check(value: &Value<'_>) -> Option<Diagnostic> {
    let constructor = value.constructor()?;
    if let Some(diagnostic) = other_overload(value, constructor) {
        return Some(Explanation::OtherOverload.rank(diagnostic));
    }
    match fewer_parameters(value, constructor).or_else(|| one_left_out(value, constructor)) {
        Some(diagnostic) => Some(Explanation::FewerParameters.rank(diagnostic)),
        None => one_too_many(value, constructor).or_else(|| ends_early(value, constructor)),
    }
}

fn fewer_parameters<'a>(value: &Value<'a>, constructor: &Constructor<'a>) -> Option<Diagnostic> {
    let parameters = constructor.parameters();
    (0..parameters.len()).rev().take_while(|_| value.can_reread()).find_map(|count| {
        let decoded = value.reread(&Reading::Parameters(&parameters[..count]))?;
        Some(stops_short(constructor, &decoded, count)?.help(write_the_rest(constructor, count)))
    })
}

fn other_overload<'a>(value: &Value<'a>, constructor: &Constructor<'a>) -> Option<Diagnostic> {
    let mut overloads = constructor.class().overloads().take_while(|_| value.can_reread());
    overloads.find_map(|overload| {
        let decoded = value.reread(&Reading::Parameters(
            &constructor.parameters_for(overload.parameters.iter().cloned()),
        ))?;
        let position = shared_prefix(constructor, &overload.parameters);
        let diagnostic = match overload.parameters.get(position) {
            None => stops_short(constructor, &decoded, position)?,
            Some(written) => {
                let expected = match constructor.parameters().get(position) {
                    Some(_) => format!("`{}`", constructor.declaration(position)),
                    None => "NumNamed".to_owned(),
                };
                Diagnostic::new(
                    span_of(&decoded, Place::Fixed(position))?,
                    "has the arguments of another constructor",
                )
                .label(format!("expected {expected} here; this looks like {written}"))
            }
        };
        Some(diagnostic.help(format!("these bytes fit {overload}; the row names {constructor}")))
    })
}

/// The blob is exact with the first `count` arguments alone. An empty one has nothing to point at.
fn stops_short(
    constructor: &Constructor<'_>,
    decoded: &Decoded<'_>,
    count: usize,
) -> Option<Diagnostic> {
    let named_count =
        decoded.items().iter().find(|item| matches!(item.kind, ItemKind::NamedCount(_)))?;
    let label =
        format!("expected `{}` here; this looks like NumNamed", constructor.declaration(count));
    Some(Diagnostic::new(named_count.span, has_only(constructor, count)).label(label))
}

/// A parameter may have been added anywhere in the list, not just at its end.
fn one_left_out<'a>(value: &Value<'a>, constructor: &Constructor<'a>) -> Option<Diagnostic> {
    let parameters = constructor.parameters();
    let without = |position: usize| -> Option<(usize, Decoded<'a>)> {
        let others = [&parameters[..position], &parameters[position + 1..]].concat();
        Some((position, value.reread(&Reading::Parameters(&others))?))
    };
    let (position, decoded) = (0..parameters.len().saturating_sub(1))
        .take_while(|_| value.can_reread())
        .find_map(without)?;
    let missing = constructor.declaration(position);
    Some(
        Diagnostic::new(span_of(&decoded, Place::Fixed(position))?, has_only(constructor, parameters.len() - 1))
            .label(format!("expected `{missing}` here; this looks like the next argument"))
            .help(format!("the blob is exact without `{missing}`; write that argument too, as {constructor} needs it")),
    )
}

/// An argument after the last is taken for NumNamed, and what follows for a named argument. The
/// types tried are too small to swallow a real one.
fn one_too_many<'a>(value: &Value<'a>, constructor: &Constructor<'a>) -> Option<Diagnostic> {
    value
        .stop()
        .filter(|stop| stop.place == Place::Named(0) && stop.wanted == Wanted::MemberKind)?;
    let count = constructor.parameters().len();
    [Builtin::Primitive(Primitive::Int32), Builtin::String, Builtin::Primitive(Primitive::Boolean)].into_iter().find_map(|extra| {
        let types = constructor.parameters().iter().map(|parameter| parameter.ty.clone()).chain([Type::Builtin(extra)]);
        let decoded = value.reread(&Reading::Parameters(&constructor.parameters_for(types)))?;
        let diagnostic = Diagnostic::new(span_of(&decoded, Place::Fixed(count))?, "has more arguments than its constructor takes")
            .label(format!("expected NumNamed here; this looks like {extra}"))
            .help(format!("the row names {constructor}; leave the argument out, or name a constructor that takes it"));
        Some(Explanation::ExtraArgument.rank(diagnostic))
    })
}

fn ends_early(value: &Value<'_>, constructor: &Constructor<'_>) -> Option<Diagnostic> {
    let stop = value.stop()?;
    let (count, span, label) = match stop.place {
        _ if value.blob().is_empty() => (0, value.span(), "the value is empty".to_owned()),
        Place::Fixed(count) if stop.depth == 0 && is_absent(value, stop) => (
            count,
            stop.span,
            format!("the blob ends where `{}` should be", constructor.declaration(count)),
        ),
        _ => return None,
    };
    Some(
        Diagnostic::new(span, has_only(constructor, count))
            .label(label)
            .help(write_the_rest(constructor, count)),
    )
}

/// How many leading parameters of the constructor have these types.
fn shared_prefix<'a>(constructor: &Constructor<'a>, types: &[Type<'a>]) -> usize {
    let pairs = constructor.parameters().iter().zip(types);
    pairs
        .take_while(|(parameter, ty)| constructor.linker().is_same(&parameter.ty, ty) == Ok(true))
        .count()
}

fn has_only(constructor: &Constructor<'_>, count: usize) -> String {
    match constructor.parameters().len() {
        1 => "lacks its constructor argument".to_owned(),
        all => format!("has {count} of its {all} constructor arguments"),
    }
}

fn write_the_rest(constructor: &Constructor<'_>, count: usize) -> String {
    let missing = (count..constructor.parameters().len())
        .map(|position| format!("`{}`", constructor.declaration(position)));
    format!(
        "the row names {constructor}; write a value for {} too, even where the source has a default",
        listed(missing)
    )
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, attribute, ctor};
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_missing_arguments() {
        let case = Case::new("string policy, int64 timeout", "0100 'net' 0000");
        assert_snapshot!(lint(&case), @r#"
        error fixed-arg-count: [A] on Target has 1 of its 2 constructor arguments
            01 00                     prolog
            03 6e 65 74               policy = "net"
          > 00 00                     expected `int64 timeout` here; this looks like NumNamed
          help: the row names A(string, int64); write a value for `int64 timeout` too, even where the source has a default
        "#);
        assert_snapshot!(lint(&case.member(ctor("string"))), @r#"
        error fixed-arg-count: [A] on Target has 1 of its 2 constructor arguments
            01 00                     prolog
            03 6e 65 74               policy = "net"
          > 00 00                     expected `int64 timeout` here; this looks like NumNamed
          help: these bytes fit A(string); the row names A(string, int64)
        "#);
        assert_snapshot!(lint(&Case::new("int64 id, string name", "0100 'x' 0000")), @"
        error fixed-arg-count: [A] on Target has 1 of its 2 constructor arguments
            01 00                     prolog
          > 01 78                     expected `int64 id` here; this looks like the next argument
          help: the blob is exact without `int64 id`; write that argument too, as A(int64, string) needs it
        ");
    }

    #[test]
    fn reports_a_blob_that_ends_early() {
        assert_snapshot!(lint(&Case::new("int32", "")), @"
        error fixed-arg-count: [A] on Target lacks its constructor argument
            63 00                     Parent = TypeDef 0x02000003
            0a 00                     Type = MethodDef 0x06000001
          > 00 00                     the value is empty
          help: the row names A(int32); write a value for `int32` too, even where the source has a default
        ");
        assert_snapshot!(lint(&Case::new("bool, string", "0100 01")), @"
        error fixed-arg-count: [A] on Target has 1 of its 2 constructor arguments
            01 00                     prolog
            01                        argument 1 = true
          >                           the blob ends where `string` should be
          help: the row names A(bool, string); write a value for `string` too, even where the source has a default
        ");
    }

    #[test]
    fn reports_an_argument_too_many() {
        assert_snapshot!(lint(&Case::new("string", "0100 'x' 07000000 0000")), @r#"
        error fixed-arg-count: [A] on Target has more arguments than its constructor takes
            01 00                     prolog
            01 78                     argument 1 = "x"
          > 07 00 00 00               expected NumNamed here; this looks like int32
          help: the row names A(string); leave the argument out, or name a constructor that takes it
        "#);
        for blob in ["0100 01 0000", "0100 'text' 0000"] {
            assert_eq!(lint(&Case::new("", blob)).rules(), ["fixed-arg-count"], "{blob}");
        }
    }

    #[test]
    fn does_not_take_numnamed_for_two_empty_type_names() {
        assert_eq!(lint(&Case::new("type, type", "0100 0000")).rules(), ["fixed-arg-count"]);
    }

    #[test]
    fn names_the_overload_that_fits() {
        assert_snapshot!(lint(&Case::new("int32 code", "0100 'text' 0000").member(ctor("string"))), @"
        error fixed-arg-count: [A] on Target has the arguments of another constructor
            01 00                     prolog
          > 04 74 65 78 74            expected `int32 code` here; this looks like string
          help: these bytes fit A(string); the row names A(int32)
        ");
        assert_snapshot!(lint(&Case::new("", "0100 'text' 0000").member(ctor("string"))), @"
        error fixed-arg-count: [A] on Target has the arguments of another constructor
            01 00                     prolog
          > 04 74 65 78 74            expected NumNamed here; this looks like string
          help: these bytes fit A(string); the row names A()
        ");
    }

    #[test]
    fn passes_arguments_of_a_generic_attribute() {
        let generic = attribute("G`2<S, T>").member(ctor("!1, !1[]"));
        let case = Case::new("", "0100 0700 01000000 0900 0000").class(generic);
        lint(&case.ctor("G`2<class Target, int16>(!1, !1[])")).assert_clean();
    }
}
