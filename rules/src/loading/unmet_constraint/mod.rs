mod screen;

use clrlint_engine::link::{
    Definition, GenericContext, Linker, Requirement, Type, Unmet, describe,
};
use clrlint_engine::subject::Image;
use clrlint_engine::{Gap, Hooks, Lookup, Meta, Report, Rule};
use clrlint_metadata::signature::{self, Skim, TypeKind};
use clrlint_metadata::tables::{GenericParam, MethodDef, MethodDefOrRef, MethodSpec};

use self::screen::Screen;
use super::slot_wording::remedy;
use super::spelled_types::{self, Check, Fault, is_parameter, is_struct};
use crate::support::causes;
use crate::support::requirements::demand;
use crate::wording::quoted;

pub(super) struct UnmetConstraint;

impl Rule for UnmetConstraint {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0951", "unmet-constraint")
            .clause("II.9.4, II.9.11")
            .summary("A type argument does not meet the constraints of its parameter")
            .explanation(
                "Each argument of a generic type or method must meet the constraints of its \
                 parameter, and can be a `ref struct` only if the parameter allows that. An \
                 argument that is itself a type parameter must have constraints that guarantee \
                 as much. The runtime throws `TypeLoadException` or `VerificationException` \
                 otherwise. This holds for base types, interfaces, fields, signatures, local \
                 variables and instructions. One fault is one finding, however many places \
                 have it.\n\n\
                 It is a warning if only a constraint needs the instance, or nothing does. So \
                 is passing a parameter that allows a `ref struct` to one that does not, which \
                 fails only once it is given one.\n\n\
                 Either a library has gained a constraint since this file was built, or a tool \
                 has dropped something: a constraint from a type parameter that it copied, or \
                 an interface or constructor that it took for unused.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let allows_ref_structs = image.metadata().rows().any(GenericParam::allows_by_ref_like);
    let screen = Screen::new(image, allows_ref_structs);
    spelled_types::run(image, &Instances { image, allows_ref_structs, screen }, report);
}

struct Instances<'i, 'a> {
    image: &'i Image<'a>,
    /// Whether any type parameter of this file does.
    allows_ref_structs: bool,
    screen: Screen<'i, 'a>,
}

/// An instance of a generic type, or of one of its generic methods.
struct Instance<'a> {
    ty: Type<'a>,
    definition: Definition<'a>,
    method: Option<(MethodDef<'a>, Vec<Type<'a>>)>,
}

impl<'a> Instances<'_, 'a> {
    fn resolve(&self, ty: &signature::Type) -> Type<'a> {
        let linker = self.image.linker();
        linker.resolve_signature(linker.subject(), ty, &[])
    }

    /// Most parameters take anything but a ref struct, and few arguments can be one.
    fn may_refuse(
        &self,
        parameters: impl Iterator<Item = GenericParam<'a>>,
        arguments: &[signature::Type],
    ) -> Result<bool, Gap> {
        for (parameter, argument) in parameters.zip(arguments) {
            let may_be_ref_struct = || match argument.unmodified() {
                it if is_struct(it) => self.image.linker().is_by_ref_like(&self.resolve(it)),
                it => Ok(self.allows_ref_structs && is_parameter(it)),
            };
            if parameter.is_constrained() || may_be_ref_struct()? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl<'a> Check<'a> for Instances<'_, 'a> {
    type Suspect = Instance<'a>;

    /// GENERICINST.
    const MARKS: &'static [u8] = &[0x15];

    fn may_pick_type(&self, skim: &mut Skim<'a>) -> bool {
        !self.screen.passes_types(skim)
    }

    fn may_pick_method(&self, row: MethodSpec<'a>) -> bool {
        !self.screen.passes_method(row)
    }

    fn pick_type(&self, ty: &signature::Type) -> Lookup<Instance<'a>> {
        let TypeKind::Instance(generic, arguments) = &ty.kind else { return Ok(None) };
        let named = self.image.named_type(generic.token).map_err(Clone::clone)?;
        let Some(definition) = named.ty.definition()? else { return Ok(None) };
        let may_refuse = self.may_refuse(definition.row().generic_params(), arguments)?;
        Ok(may_refuse.then(|| Instance { ty: self.resolve(ty), definition, method: None }))
    }

    fn pick_method(
        &self,
        row: MethodSpec<'a>,
        arguments: &[signature::Type],
    ) -> Lookup<Instance<'a>> {
        let (linker, subject) = (self.image.linker(), self.image.linker().subject());
        let named = row.method().map_err(|_| Gap::Fault)?;
        let Some((definition, method)) = linker.method(subject, named)? else { return Ok(None) };
        if !self.may_refuse(method.generic_params(), arguments)? {
            return Ok(None);
        }
        let ty = match named {
            MethodDefOrRef::MethodDef(_) => Type::Defined(definition),
            MethodDefOrRef::MemberRef(member) => {
                linker.as_inherited(&linker.parent_of(subject, member)?, definition)?
            }
        };
        let arguments = arguments.iter().map(|argument| self.resolve(argument)).collect();
        Ok(Some(Instance { ty, definition, method: Some((method, arguments)) }))
    }

    fn fault(&self, instance: &Instance<'a>, context: GenericContext<'a>) -> Lookup<Fault> {
        let linker = self.image.linker();
        let unmet = match &instance.method {
            Some((method, arguments)) => {
                linker.unmet_method_constraint(context, (&instance.ty, *method), arguments)?
            }
            None => linker.unmet_constraint(context, &instance.ty)?,
        };
        match unmet {
            Some(unmet) => Ok(Some(instance.refusal(linker, context, &unmet))),
            None if self.allows_ref_structs => instance.narrowing(context),
            None => Ok(None),
        }
    }
}

impl<'a> Instance<'a> {
    fn arguments(&self) -> &[Type<'a>] {
        self.method.as_ref().map_or_else(|| self.ty.arguments(), |(_, arguments)| arguments)
    }

    fn name(&self) -> String {
        let Some((method, arguments)) = &self.method else { return self.ty.to_string() };
        let arguments: Vec<_> = arguments.iter().take(8).map(Type::to_string).collect();
        let name = describe::clipped(method.name().unwrap_or_default());
        format!("{}::{name}<{}>", self.ty, arguments.join(", "))
    }

    fn refusal(
        &self,
        linker: &Linker<'a>,
        context: GenericContext<'a>,
        unmet: &Unmet<'a>,
    ) -> Fault {
        let (argument, subject) = (&self.arguments()[unmet.position], linker.subject());
        let given = context.parameter(argument);
        let wanted = format!("{} must {}", named(unmet.parameter), demand(&unmet.requirement));
        let is_own = std::ptr::eq(self.definition.assembly(), subject);
        let local = match (given, &unmet.requirement) {
            (Some(_), _) => {
                "repeat the constraint on that parameter, as a tool must when it copies type parameters"
            }
            (None, Requirement::Type(_) | Requirement::DefaultConstructor) => {
                "pass a type that fits, or keep a trimmer from removing what made this one fit"
            }
            _ => "pass a type that fits",
        };
        let is_library = |it: &Definition<'a>| {
            !std::ptr::eq(it.assembly(), subject) && !it.assembly().is_core_library()
        };
        let help =
            match (Some(self.definition).filter(is_library), argument.found().filter(is_library)) {
                (Some(generic), _) => remedy(linker, generic, "added the constraint", local),
                (None, Some(changed)) => {
                    remedy(linker, changed, &format!("changed {changed}"), local)
                }
                (None, None) => local.to_owned(),
            };
        let problem = match given {
            Some(given) => format!("{wanted}, which nothing asks of {}", named(given)),
            None => format!("{wanted}, which rules out {argument}"),
        };
        let follows_from = is_own.then(|| causes::flags(unmet.parameter.token()));
        let label = "the runtime refuses these arguments";
        Fault { name: self.name(), problem, label, help, is_tolerated: false, follows_from }
    }

    /// A parameter that allows a ref struct, given to one that does not.
    fn narrowing(&self, context: GenericContext<'a>) -> Lookup<Fault> {
        let is_narrower = |(parameter, argument): (GenericParam<'a>, &Type<'a>)| {
            let given = context.parameter(argument).filter(|it| it.allows_by_ref_like())?;
            (!parameter.allows_by_ref_like()).then_some((parameter, given))
        };
        let found = match &self.method {
            Some((method, arguments)) => {
                method.generic_params().zip(arguments).find_map(is_narrower)
            }
            None => {
                self.definition.row().generic_params().zip(self.arguments()).find_map(is_narrower)
            }
        };
        let Some((parameter, given)) = found else { return Ok(None) };
        self.definition.stand_in().map_or(Ok(()), Err)?;
        Ok(Some(Fault {
            name: self.name(),
            problem: format!(
                "{} must not be a ref struct, which {} may be",
                named(parameter),
                named(given)
            ),
            label: "this fails for a ref struct",
            help: "give both parameters `allows ref struct`, or neither".to_owned(),
            is_tolerated: true,
            // The flag may be there by mistake, and keep its type from loading.
            follows_from: given.declaring_type().map(|ty| causes::loading(ty.token())),
        }))
    }
}

/// The parameter with the type or method that has it.
fn named(parameter: GenericParam<'_>) -> String {
    let owner = parameter.owner().map(|owner| describe::target(owner.into())).unwrap_or_default();
    format!("{} of {owner}", quoted(parameter.name().unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{
        Assembly, Class, Reference, Table, blob, body, class, ctor, field, method, row, structure,
    };
    use insta::assert_snapshot;

    use crate::loading::dotnet::{on_dotnet, ref_struct};
    use crate::testing::{Lint, assembly, each, lint_changed, lint_classes, lint_image};

    fn types(parameter: &str) -> [Class; 7] {
        [
            class(&format!("G<{parameter}>")).member(field("static int32 F")),
            class("L")
                .member(method(&format!("static void Make<{}>()", parameter.replace('!', "!!")))),
            class("interface I"),
            class("interface Out<+T>"),
            class("abstract Base implements I").member(ctor("")),
            class("Derived extends Base implements class Out<class Derived>"),
            structure("S"),
        ]
    }

    fn with(parameter: &str, user: Class) -> Lint {
        lint_classes(types(parameter).into_iter().chain([user]))
    }

    /// `parameter` takes what `user` makes of `good`, and refuses what it makes of `bad`.
    #[track_caller]
    fn assert_tells_apart(parameter: &str, user: impl Fn(&str) -> Class, good: &str, bad: &str) {
        with(parameter, user(good)).assert_clean();
        let rules = ["unmet-constraint"];
        assert_eq!(with(parameter, user(bad)).rules(), rules, "{bad} for {parameter}");
    }

    fn running(header: &str, code: &str) -> Class {
        class("C").member(method(&format!("static void {header}()")).body(body(code)))
    }

    #[test]
    fn blames_a_library_that_has_gained_a_constraint() {
        let lib = Assembly::new("Lib").class(class("Box`1<class T>"));
        let case = assembly([class("C extends class [Lib]Box`1<int32>")]);
        assert_snapshot!(lint_image(&case.image()).sibling(lib.build()), @"
        error unmet-constraint: C derives from Box`1<int32>, but `T` of Box`1 must be a reference type, which rules out int32
          > 15 12 05 01 08            the runtime refuses these arguments
          help: if Lib has added the constraint since Case was built, rebuild Case against it; otherwise pass a type that fits
        ");
    }

    #[test]
    fn holds_closed_arguments_to_each_kind_of_constraint() {
        for (parameter, good, bad) in [
            ("class T", "int32[]", "valuetype S"),
            ("valuetype T", "valuetype S", "valuetype [core]System.Nullable`1<int32>"),
            (".ctor T", "class Base", "class Derived"),
            (".ctor T", "valuetype [core]System.Nullable`1<int32>", "string"),
            ("(I) T", "class Derived", "valuetype S"),
            ("(class Out<class I>) T", "class Derived", "class Out<object>"),
            ("(class Out<!0>) T", "class Derived", "class Base"),
        ] {
            let users: [fn(&str) -> Class; 2] = [
                |it| class(&format!("C extends class G<{it}>")),
                |it| running("M", &format!("call void L::Make<{it}>()")),
            ];
            for user in users {
                assert_tells_apart(parameter, user, good, bad);
            }
        }
    }

    #[test]
    fn holds_a_parameter_to_what_its_own_constraints_guarantee() {
        let user =
            |parameters: &str| class(&format!("C<{parameters}>")).member(field("class G<!0> F"));
        assert_snapshot!(with("(I) T", user("U")), @"
        error unmet-constraint: C::F uses G<!0>, but `T` of G must derive from or implement I, which nothing asks of `U` of C
          > 15 12 08 01 13 00         the runtime refuses these arguments
          help: repeat the constraint on that parameter, as a tool must when it copies type parameters
        ");
        for (parameter, good, bad) in [
            ("class T", "(!1) U, (Base) V", "(!1) U, class V"),
            ("class T", "class U", "([core]System.Enum) U"),
            ("valuetype T", "(!1) U, valuetype V", "([core]System.ValueType) U"),
            (".ctor T", "valuetype U", "(!1) U, .ctor V"),
            ("(I) T", "(!1) U, (Derived) V", "U, (Derived) V"),
            ("([core]System.ValueType) T", "(!1) U, valuetype V", "U"),
        ] {
            assert_tells_apart(parameter, user, good, bad);
        }
    }

    #[test]
    fn judges_a_shared_row_for_each_method_that_uses_it() {
        let user = |header| {
            method(&format!("static void {header}()")).body(body("ldsfld int32 class G<!!0>::F"))
        };
        let case =
            with("class T", class("C").members(["A<class U>", "B<U>", "D<class U>"].map(user)));
        assert_snapshot!(case, @"
        error unmet-constraint: C::B`1() uses G<!!0>, but `T` of G must be a reference type, which nothing asks of `U` of C::B`1()
          > 15 12 08 01 1e 00         the runtime refuses these arguments
          help: repeat the constraint on that parameter, as a tool must when it copies type parameters
        ");
        assert_eq!(case.outcome().findings[0].uses.len(), 1);
    }

    #[test]
    fn finds_an_instance_wherever_it_stands() {
        let member = |it: clrlint_fixture::Method| class("C").member(it);
        for user in [
            class("C implements class Out<class G<int32>[]>"),
            class("C").member(field("method void *(class G<int32>) F")),
            member(method("class G<int32>& M()")),
            member(method("void M()").body(body("nop").locals("class G<int32>"))),
            member(method("void M()").body(body("nop").catch("class G<int32>"))),
            running("M", "call void L::Make<class G<int32>>()"),
        ] {
            assert_eq!(with("class T", user).rules(), ["unmet-constraint"]);
        }
    }

    #[test]
    fn puts_the_arguments_of_the_type_into_the_constraints_of_its_method() {
        let case = |argument: &str| {
            let owners = [
                class("H<T>").member(method("static void Make<(!0) U>()")),
                class("K<A, B> extends class H<!1>"),
            ];
            let user =
                running("M", &format!("call void class K<int32, class I>::Make<{argument}>()"));
            lint_classes(types("T").into_iter().chain(owners).chain([user]))
        };
        case("class Derived").assert_clean();
        assert_snapshot!(case("int32"), @"
        error unmet-constraint: C::M() uses H<I>::Make<int32>, but `U` of H::Make`1() must derive from or implement I, which rules out int32
          > 0a 01 08                  the runtime refuses these arguments
          help: pass a type that fits, or keep a trimmer from removing what made this one fit
        ");
    }

    #[test]
    fn reports_one_fault_once_and_at_its_gravest_place() {
        let user = running("M", "ldtoken class G<int32>").member(field("class G<int32>[] F"));
        let classes = [user, class("D<(class G<int32>) U>"), class("E extends class G<int32>")];
        assert_snapshot!(lint_classes(types("class T").into_iter().chain(classes)), @"
        error unmet-constraint: E derives from G<int32>, but `T` of G must be a reference type, which rules out int32
          > 15 12 08 01 08            the runtime refuses these arguments
          help: pass a type that fits. The same fault is in 3 other places
        ");
    }

    #[test]
    fn warns_where_the_runtime_does_not_look() {
        let unused = lint_changed(assembly(types("class T")).image(), |image| {
            image.add(Table::TypeSpec, row![blob("15 12 08 01 08")]);
        });
        assert_snapshot!(each([with("class T", class("C<(class G<!1>) U, V>")), unused]), @"
        warning unmet-constraint: type parameter U of C has a constraint that needs G<!1>, but `T` of G must be a reference type, which nothing asks of `V` of C
          > 15 12 08 01 13 01         the runtime refuses these arguments
          help: repeat the constraint on that parameter, as a tool must when it copies type parameters
        warning unmet-constraint: an unused TypeSpec row needs G<int32>, but `T` of G must be a reference type, which rules out int32
          > 15 12 08 01 08            the runtime refuses these arguments
          help: pass a type that fits
        ");
    }

    #[test]
    fn keeps_ref_structs_from_parameters_that_do_not_allow_them() {
        let case = |parameter: &str, user: &str| {
            on_dotnet(9, [class(&format!("G<{parameter}>")), ref_struct("Span"), class(user)])
        };
        let (closed, open) =
            ("C extends class G<valuetype Span>", "C<byreflike U> extends class G<!0>");
        assert_snapshot!(each([case("T", closed), case("T", open)]), @"
        error unmet-constraint: C derives from G<Span>, but `T` of G must not be a ref struct, which rules out Span
          > 15 12 08 01 11 0c         the runtime refuses these arguments
          help: pass a type that fits
        warning unmet-constraint: C derives from G<!0>, but `T` of G must not be a ref struct, which `U` of C may be
          > 15 12 08 01 13 00         this fails for a ref struct
          help: give both parameters `allows ref struct`, or neither
        ");
        case("byreflike T", closed).assert_clean();
        case("byreflike T", open).assert_clean();
    }

    #[test]
    fn tells_a_ref_struct_that_is_an_argument_from_one_beside_an_instance() {
        let case = |parameters: &str| {
            let user = class("C").member(method(&format!("void M({parameters})")));
            on_dotnet(8, [class("G<A, B>"), ref_struct("R"), ref_struct("Span<T>"), user])
        };
        for parameters in [
            "class G<int32[], valuetype R>",
            "class G<class G<int32, int32>, valuetype Span<int32>>",
            "class G<int32, valuetype R modopt(C)>",
            "class G<int32, int32>, class G<valuetype R, int32>&",
        ] {
            assert_eq!(case(parameters).rules(), ["unmet-constraint"], "{parameters}");
        }
        case("class G<int32, int32[]>, valuetype R, valuetype Span<int32>").assert_clean();
    }

    #[test]
    fn an_argument_that_one_parameter_takes_can_fail_another() {
        let others = ["Other<(I) T>", "Plain<(Base) T>", "Made<.ctor (I) T>"].map(class);
        for (second, rules) in [
            ("Other<class Derived>", &[][..]),
            ("Plain<class I>", &["unmet-constraint"]),
            ("Made<class Derived>", &["unmet-constraint"]),
        ] {
            let fields =
                ["class G<class Derived> A", "class G<class I> B", &format!("class {second} D")];
            let user = class("C").members(fields.map(field));
            let classes = types("(I) T").into_iter().chain(others.clone()).chain([user]);
            assert_eq!(lint_classes(classes).rules(), rules, "{second}");
        }
    }

    #[test]
    fn never_guesses() {
        with("(I) T", class("C").member(field("class G<class [Absent]X> F"))).assert_unchecked();
        let case = assembly([class("C extends class [Lib]Box`1<int32>")])
            .reference(Reference::new("Lib").version("2"));
        let older = Assembly::new("Lib").version("1").class(class("Box`1<class T>"));
        lint_image(&case.image()).sibling(older.build()).assert_unchecked();
    }
}
