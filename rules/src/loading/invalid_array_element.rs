use clrlint_engine::link::{GenericContext, Linker, Type};
use clrlint_engine::{Gap, Hooks, Lookup, Meta, Rule};
use clrlint_metadata::signature::{self, Element, Skim, TypeKind};

use super::spelled_types::{self, Check, Fault, has_parameter, is_struct};

pub(super) struct InvalidArrayElement;

impl Rule for InvalidArrayElement {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0969", "invalid-array-element")
            .clause("I.8.2.1.1, II.14.1")
            .summary("An array has elements of a struct that no array can hold")
            .explanation(
                "An array lives on the heap, so its elements cannot be of a `ref struct`. Nor \
                 can one element be larger than 65,535 bytes. The runtime throws \
                 `TypeLoadException` when it first needs the array type.\n\n\
                 The struct has usually become a `ref struct`, or has grown, since this file was \
                 built. Keep the elements in another form, such as `Memory<T>` for `Span<T>`, or \
                 a class that wraps the large struct.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(|image, report| spelled_types::run(image, &Arrays(image.linker()), report));
    }
}

const MAX_ELEMENT_SIZE: u64 = 0xffff;

struct Arrays<'a>(&'a Linker<'a>);

/// An array type, its element type, and the size of that if it is not a ref struct.
struct Refused<'a>(Type<'a>, Type<'a>, Option<u64>);

impl<'a> Check<'a> for Arrays<'a> {
    type Suspect = Refused<'a>;

    /// ARRAY and SZARRAY.
    const MARKS: &'static [u8] = &[0x14, 0x1d];

    fn may_pick_type(&self, skim: &mut Skim<'a>) -> bool {
        let mut is_element = false;
        skim.any(|element| match element {
            Element::Named(it) | Element::Instance(it, _) if is_element && it.is_value_type => true,
            Element::Modified(_) => false,
            _ => {
                is_element = element == Element::Vector;
                false
            }
        })
    }

    fn pick_type(&self, ty: &signature::Type) -> Lookup<Refused<'a>> {
        let (TypeKind::Vector(written) | TypeKind::Array(written, _)) = &ty.kind else {
            return Ok(None);
        };
        if !is_struct(written) {
            return Ok(None);
        }
        let resolve = |ty| self.0.resolve_signature(self.0.subject(), ty, &[]);
        let element = resolve(written);
        if self.0.is_by_ref_like(&element)? {
            return Ok(Some(Refused(resolve(ty), element, None)));
        }
        // The size of an open type depends on its arguments.
        if has_parameter(written) {
            return Ok(None);
        }
        let size = match self.0.layout_of_value(&element) {
            Ok(layout) => layout.size(),
            // No struct of a framework comes near the limit, whichever version runs.
            Err(Gap::StandIn(_) | Gap::ReferenceOnly(_))
                if element.found().is_some_and(|it| it.assembly().is_core_library()) =>
            {
                0
            }
            Err(gap) => return Err(gap),
        };
        Ok((size > MAX_ELEMENT_SIZE).then(|| Refused(resolve(ty), element, Some(size))))
    }

    fn fault(
        &self,
        Refused(array, element, size): &Refused<'a>,
        _: GenericContext<'a>,
    ) -> Lookup<Fault> {
        let (problem, help) = match size {
            None => (
                format!("{element} is a ref struct, which no array can hold"),
                "a ref struct cannot leave the stack; if it has become one since this was built, rebuild with another element type",
            ),
            Some(size) => (
                format!(
                    "{element} has {size} bytes, and an array element can have {MAX_ELEMENT_SIZE}"
                ),
                "make the struct smaller, or wrap it in a class",
            ),
        };
        let (name, label, help) =
            (array.to_string(), "the runtime cannot make this type", help.to_owned());
        Ok(Some(Fault { name, problem, label, help, is_tolerated: false, follows_from: None }))
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{body, class, field, method, structure};
    use insta::assert_snapshot;

    use crate::loading::dotnet::{on_dotnet, ref_struct};
    use crate::testing::{each, lint_classes};

    #[test]
    fn reports_ref_structs_and_huge_structs() {
        let user = class("C").member(method("void M()").body(body("nop").locals("valuetype S[,]")));
        let huge = structure("sequential S").layout(0, 0x1_0000);
        let cases = [
            on_dotnet(8, [ref_struct("Span"), class("C").member(field("valuetype Span[] F"))]),
            lint_classes([huge, user]),
        ];
        assert_snapshot!(each(cases), @"
        error invalid-array-element: C::F uses Span[], but Span is a ref struct, which no array can hold
          > 1d 11 08                  the runtime cannot make this type
          help: a ref struct cannot leave the stack; if it has become one since this was built, rebuild with another element type
        error invalid-array-element: C::M() has a local variable that needs S[,], but S has 65536 bytes, and an array element can have 65535
          > 14 11 08 02 00 00         the runtime cannot make this type
          help: make the struct smaller, or wrap it in a class
        ");
    }

    #[test]
    fn sizes_an_instance_by_its_arguments() {
        let case = |element: &str| {
            lint_classes([
                structure("sequential S").layout(0, 0x8000),
                structure("sequential Pair<A, B>").members(["!0 A", "!1 B"].map(field)),
                class("C").member(field(&format!("valuetype Pair<valuetype S, {element}>[] F"))),
            ])
        };
        case("int64").assert_clean();
        assert_eq!(case("valuetype S").rules(), ["invalid-array-element"]);
    }
}
