use clrlint_fixture::{self as fixture, class, enumeration, method, mscorlib, structure};
use clrlint_metadata::Metadata;
use clrlint_metadata::signature::MethodSignature;
use clrlint_metadata::tables::TypeDef;

use crate::{Assembly, Gap, GenericContext, Siblings, with_linker};

/// Whether `from` can be assigned to `to`, in a class with these type `parameters`.
fn ask(parameters: &str, from: &str, to: &str) -> Result<bool, Gap> {
    let subject = fixture::Assembly::new("Case").classes([
        class(&format!("Scope<{parameters}>")).member(method(&format!("{to} M<(!0) M>({from})"))),
        class("interface I"),
        class("interface Out<+T>"),
        class("interface In<-T>"),
        class("interface Fixed<T>"),
        class("Base implements I"),
        class("Derived extends Base implements class Out<class Derived>, class In<class Base>"),
        class("Box<T> implements class Out<!0[]>"),
        class("Sub<T, U> extends class Box<!1>"),
        class("Loop implements class In<class In<class Loop>>"),
        class("Grow<T> implements class In<class In<class Grow<class Grow<!0>>>>"),
        class("Partial implements [Absent]J, I"),
        structure("S implements I"),
        enumeration("E", "uint32"),
    ]);
    let open = |file: &[u8]| Assembly::new(Metadata::parse(file).unwrap().into_owned());
    let references = Siblings::new([open(&mscorlib().build())]);
    with_linker(&open(&subject.build()), &references, |linker| {
        let subject = linker.subject();
        let scope: TypeDef<'_> = subject.metadata().get(2).unwrap();
        let method = scope.methods().next().unwrap();
        let signature = MethodSignature::read(&mut method.signature().unwrap().cursor()).unwrap();
        let [from, to] = [&signature.parameters[0], &signature.return_type]
            .map(|ty| linker.resolve_signature(subject, ty, &[]));
        linker.is_assignable_in(GenericContext::of_method(linker.own(scope), method), &from, &to)
    })
}

#[track_caller]
fn assert_answers(cases: &[(&str, &str, bool)]) {
    for &(from, to, expected) in cases {
        assert_eq!(ask("T", from, to), Ok(expected), "{from} to {to}");
    }
}

#[test]
fn follows_bases_and_interfaces() {
    assert_answers(&[
        ("class Derived", "class I", true),
        ("class Base", "class Derived", false),
        ("class I", "object", true),
        ("valuetype S", "class I", true),
        ("valuetype E", "class [core]System.ValueType", true),
        ("valuetype E", "uint32", false),
        ("int32", "class [core]System.IComparable", true),
        ("int32*", "object", false),
        ("class Sub<int32, string>", "class Out<string[]>", true),
        ("class Sub<string, int32>", "class Out<string[]>", false),
    ]);
}

#[test]
fn varies_references_in_the_declared_direction() {
    assert_answers(&[
        ("class Derived", "class Out<class I>", true),
        ("class Derived", "class In<class Derived>", true),
        ("class Derived", "class In<object>", false),
        ("class Out<object>", "class Out<string>", false),
        ("class Out<valuetype S>", "class Out<class I>", false),
        ("class Out<int32>", "class Out<uint32>", false),
        ("class Fixed<string>", "class Fixed<object>", false),
        ("class In<class In<string>>", "class In<class In<object>>", true),
    ]);
}

#[test]
fn converts_arrays_by_their_elements() {
    let sequence = |of| format!("class [core]System.Collections.Generic.IEnumerable`1<{of}>");
    assert_answers(&[
        ("string[]", "object[]", true),
        ("valuetype S[]", "object[]", false),
        ("valuetype E[]", "int32[]", true),
        ("native int[]", "native uint[]", true),
        ("bool[]", "uint8[]", false),
        ("int32[]", "float32[]", false),
        ("int32[]", "int32[0...]", true),
        ("int32[0...]", "int32[]", false),
        ("int32[,]", "class [core]System.Array", true),
        ("int32[,]", "class [core]System.Collections.IEnumerable", true),
        ("int32[]", &sequence("uint32"), true),
        ("int32[]", &sequence("object"), false),
        ("int32[,]", &sequence("int32"), false),
    ]);
}

#[test]
fn knows_a_parameter_by_its_constraints() {
    for (parameters, from, to, expected) in [
        ("T", "!0", "class I", false),
        ("T", "!!0", "!0", true),
        ("T", "!0", "!!0", false),
        ("(Derived) T", "!!0", "class I", true),
        ("(Base) T", "!!0[]", "class I[]", true),
        ("(I) T", "!0[]", "class I[]", false),
        ("class (I) T", "class Out<!0>", "class Out<class I>", true),
        ("class (I) T", "class Out<!!0>", "class Out<class I>", false),
        ("valuetype T", "!0", "class [core]System.ValueType", true),
        ("(!1) T, (!0) U", "!0", "class I", false),
    ] {
        assert_eq!(ask(parameters, from, to), Ok(expected), "{from} to {to} with {parameters}");
    }
}

#[test]
fn ends_where_a_question_leads_back_to_itself_or_grows() {
    assert_answers(&[("class Loop", "class In<class Loop>", false)]);
    let answer = ask("T", "class Grow<string>", "class In<class Grow<string>>");
    assert!(matches!(answer, Err(Gap::Limit(_))), "{answer:?}");
}

#[test]
fn says_no_only_if_nothing_unknown_could_say_yes() {
    assert_answers(&[
        ("class Partial", "class I", true),
        ("class Partial", "class [Absent]J", true),
        ("class Partial", "class Base", false),
        ("class Base", "class [Absent]J", false),
    ]);
    assert_eq!(ask("T", "class Partial", "class Out<object>"), Err(Gap::NotFound("Absent".into())));
}
