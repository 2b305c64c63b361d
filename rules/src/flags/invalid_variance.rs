use clrlint_engine::subject::Image;
use clrlint_engine::{Gap, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::{Type, TypeKind};
use clrlint_metadata::tables::{
    GenericParam, InterfaceImpl, MethodDef, TypeDef, TypeDefOrRef, TypeOrMethodDef,
};

use crate::support::bits::{FlagsOf, GenericFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::owners::Kind;
use crate::support::signature::signature;
use crate::wording::quoted;

pub(super) struct InvalidVariance;

impl Rule for InvalidVariance {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0716", "invalid-variance")
            .loaded_only()
            .clause("II.9.5, II.9.7, II.22.20")
            .summary("A type parameter is variant where that is not safe")
            .explanation(
                "Only the type parameters of interfaces and delegates can be covariant (C#'s \
                 `out`) or contravariant (`in`). A covariant one may only come out of the \
                 type's instance and virtual methods, a contravariant one may only go in, and \
                 neither may be passed by `ref`. The same holds for the interfaces that it \
                 extends, and the constraints of its generic methods count as going in. The \
                 runtime throws `TypeLoadException` otherwise.\n\n\
                 A tool has usually copied type parameters from an interface to a class or \
                 method together with their flags; it must clear the variance. Or a type from \
                 another assembly has changed its variance, and the source must follow.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

/// The variance of a type parameter, or that which a place in a signature allows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Variance {
    Out,
    In,
    Neither,
}

impl Variance {
    fn of(parameter: GenericParam<'_>) -> Self {
        let has = |flag| GenericFlags::of(parameter).contains(flag);
        match (has(GenericFlags::Covariant), has(GenericFlags::Contravariant)) {
            (true, false) => Self::Out,
            (false, true) => Self::In,
            _ => Self::Neither,
        }
    }

    /// What is allowed in the argument for a `parameter`, of a type that stands in this place.
    fn through(self, parameter: Self) -> Self {
        match (self, parameter) {
            (Self::Neither, _) | (_, Self::Neither) => Self::Neither,
            _ if self == parameter => Self::Out,
            _ => Self::In,
        }
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let mut previous = None;
    for parameter in image.metadata().rows().filter(|&it| Variance::of(it) != Variance::Neither) {
        let Ok(owner) = parameter.owner() else { continue };
        match owner {
            TypeOrMethodDef::TypeDef(ty) if matches!(Kind::of(ty), Kind::Interface | Kind::Delegate | Kind::Unclear) => {
                if previous.replace(ty) != Some(ty) && let Err(gap) = check_uses(image, ty, report) {
                    image.unchecked(ty.token(), gap);
                }
            }
            _ => report.emit(GenericFlags::fault(parameter, "is variant, but belongs to neither an interface nor a delegate").help(
                "a tool has probably copied it from one that is, flags and all; it must clear Covariant and Contravariant",
            )),
        }
    }
}

fn check_uses<'a>(image: &Image<'a>, ty: TypeDef<'a>, report: &mut Report) -> Result<(), Gap> {
    let linker = image.linker();
    linker.spend(image.arity(ty.token()))?;
    let parameters = ty.generic_params().collect();
    let mut uses = Uses { image, parameters, user: User::Interface, report };
    for method in ty.methods() {
        linker.spend(1)?;
        // A static method that is not virtual cannot be reached through a converted reference.
        if (method.is_virtual() || !method.is_static())
            && let Some(signature) = signature(image, method)
        {
            uses.user = User::Signature(method);
            uses.visit(&signature.return_type, Variance::Out)?;
            signature.parameters.iter().try_for_each(|it| uses.visit(it, Variance::In))?;
        }
        // A constraint limits what a caller may pass, as a parameter does.
        for row in method.generic_params().flat_map(GenericParam::constraints) {
            uses.user = User::Constraint(method);
            uses.visit_row(row.constraint().ok(), Variance::In)?;
        }
    }
    for row in image.metadata().rows_of::<InterfaceImpl<'_>>(ty.token()) {
        uses.user = User::Interface;
        uses.visit_row(row.interface().ok(), Variance::Out)?;
    }
    Ok(())
}

/// What holds the type that is being looked at.
#[derive(Clone, Copy)]
enum User<'a> {
    Signature(MethodDef<'a>),
    Constraint(MethodDef<'a>),
    Interface,
}

/// Findings go to the parameter, so that a wrong flag is one finding however often it is used.
struct Uses<'u, 'a> {
    image: &'u Image<'a>,
    parameters: Vec<GenericParam<'a>>,
    user: User<'a>,
    report: &'u mut Report,
}

impl Uses<'_, '_> {
    fn visit_row(&mut self, ty: Option<TypeDefOrRef<'_>>, place: Variance) -> Result<(), Gap> {
        let Some(TypeDefOrRef::TypeSpec(spec)) = ty else { return Ok(()) };
        let Ok(blob) = spec.signature() else { return Ok(()) };
        self.image.linker().spend(1 + blob.len())?;
        Type::read(&mut blob.cursor()).map_or(Ok(()), |it| self.visit(&it, place))
    }

    fn visit(&mut self, ty: &Type, place: Variance) -> Result<(), Gap> {
        match &ty.kind {
            TypeKind::TypeParameter(number) => {
                self.check_parameter(*number as usize, place);
                Ok(())
            }
            TypeKind::Instance(generic, arguments) => {
                let named = self.image.named_type(generic.token).map_err(Clone::clone)?;
                let Some(definition) = named.ty.definition()? else { return Ok(()) };
                for (argument, parameter) in arguments.iter().zip(definition.row().generic_params())
                {
                    match &named.stand_in {
                        Some(gap) => return Err(gap.clone()),
                        None => self.visit(argument, place.through(Variance::of(parameter)))?,
                    }
                }
                Ok(())
            }
            TypeKind::ByRef(_) | TypeKind::Pointer(_) | TypeKind::Function(_) => {
                ty.parts().try_for_each(|part| self.visit(part, Variance::Neither))
            }
            _ => ty.parts().try_for_each(|part| self.visit(part, place)),
        }
    }

    fn check_parameter(&mut self, number: usize, place: Variance) {
        let Some(&parameter) = self.parameters.get(number) else { return };
        let (declared, wrong) = match (Variance::of(parameter), place) {
            (Variance::Out, Variance::In) => ("covariant", "takes it in"),
            (Variance::In, Variance::Out) => ("contravariant", "gives it out"),
            (Variance::Out, Variance::Neither) => ("covariant", "uses it both ways"),
            (Variance::In, Variance::Neither) => ("contravariant", "uses it both ways"),
            _ => return,
        };
        if self.image.linker().spend(64).is_err() {
            return;
        }
        let name = |method: MethodDef<'_>| quoted(method.name().unwrap_or_default());
        let user = match self.user {
            User::Signature(method) => format!("the method {}", name(method)),
            User::Constraint(method) => format!("a constraint of the method {}", name(method)),
            User::Interface => "an interface that it extends".to_owned(),
        };
        self.report.emit(GenericFlags::fault(parameter, format!("is {declared}, but {user} {wrong}")).help(
            "a covariant (`out`) parameter may only be given out, and a contravariant (`in`) one only taken in; remove the variance, or change that member",
        ));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, delegate, method};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, lint_class, lint_member};

    const COMPARABLE: &str = "class [core]System.IComparable`1<!0>";

    fn interface(parameter: &str, methods: &[&str]) -> Lint {
        let methods = methods.iter().map(|it| method(&format!("abstract virtual {it}")));
        lint_class(class(&format!("interface I<{parameter}>")).members(methods))
    }

    #[test]
    fn owners_that_cannot_be_variant() {
        assert_snapshot!(each([lint_class(class("C<+T>")), lint_member(method("void M<-T>()"))]), @"
        error invalid-variance: type parameter T of C is variant, but belongs to neither an interface nor a delegate
            00 00                     Number = 0x0
          > 01 00                     flags 0x0001: Covariant
            04 00                     Owner = TypeDef 0x02000002
            1a 00                     Name = 0x1a
          help: a tool has probably copied it from one that is, flags and all; it must clear Covariant and Contravariant
        error invalid-variance: type parameter T of C::M`1() is variant, but belongs to neither an interface nor a delegate
            00 00                     Number = 0x0
          > 02 00                     flags 0x0002: Contravariant
            03 00                     Owner = MethodDef 0x06000001
            33 00                     Name = 0x33
          help: a tool has probably copied it from one that is, flags and all; it must clear Covariant and Contravariant
        ");
    }

    #[test]
    fn uses_that_are_not_safe() {
        assert_snapshot!(each([
            interface("+T", &["void Add(!0)", "void AddAll(!0[])"]),
            interface("-T", &["!0 Get()"]),
            interface("+T", &["!0& Find()"]),
            interface("+T", &[&format!("{COMPARABLE} Order()")]),
            lint_class(class("interface I<+T> implements [core]System.IComparable`1<!0>")),
        ]), @"
        error invalid-variance: type parameter T of I is covariant, but the method `Add` takes it in
            00 00                     Number = 0x0
          > 01 00                     flags 0x0001: Covariant
            04 00                     Owner = TypeDef 0x02000002
            1a 00                     Name = 0x1a
          help: a covariant (`out`) parameter may only be given out, and a contravariant (`in`) one only taken in; remove the variance, or change that member
        error invalid-variance: type parameter T of I is contravariant, but the method `Get` gives it out
            00 00                     Number = 0x0
          > 02 00                     flags 0x0002: Contravariant
            04 00                     Owner = TypeDef 0x02000002
            1a 00                     Name = 0x1a
          help: a covariant (`out`) parameter may only be given out, and a contravariant (`in`) one only taken in; remove the variance, or change that member
        error invalid-variance: type parameter T of I is covariant, but the method `Find` uses it both ways
            00 00                     Number = 0x0
          > 01 00                     flags 0x0001: Covariant
            04 00                     Owner = TypeDef 0x02000002
            1a 00                     Name = 0x1a
          help: a covariant (`out`) parameter may only be given out, and a contravariant (`in`) one only taken in; remove the variance, or change that member
        error invalid-variance: type parameter T of I is covariant, but the method `Order` takes it in
            00 00                     Number = 0x0
          > 01 00                     flags 0x0001: Covariant
            04 00                     Owner = TypeDef 0x02000002
            1a 00                     Name = 0x1a
          help: a covariant (`out`) parameter may only be given out, and a contravariant (`in`) one only taken in; remove the variance, or change that member
        error invalid-variance: type parameter T of I is covariant, but an interface that it extends takes it in
            00 00                     Number = 0x0
          > 01 00                     flags 0x0001: Covariant
            04 00                     Owner = TypeDef 0x02000002
            1a 00                     Name = 0x1a
          help: a covariant (`out`) parameter may only be given out, and a contravariant (`in`) one only taken in; remove the variance, or change that member
        ");
    }

    #[test]
    fn constraints_of_methods_take_in() {
        assert_snapshot!(interface("+T", &["void Take<(!0) U>()"]), @"
        error invalid-variance: type parameter T of I is covariant, but a constraint of the method `Take` takes it in
            00 00                     Number = 0x0
          > 01 00                     flags 0x0001: Covariant
            04 00                     Owner = TypeDef 0x02000002
            1a 00                     Name = 0x1a
          help: a covariant (`out`) parameter may only be given out, and a contravariant (`in`) one only taken in; remove the variance, or change that member
        ");
        interface("-T", &["void Take<(!0) U>()"]).assert_clean();
        interface("+T", &[&format!("void Take<({COMPARABLE}) U>()")]).assert_clean();
        interface("+T, (!0) U", &[]).assert_clean();
    }

    #[test]
    fn uses_that_are() {
        interface("+T", &["!0[] All()", &format!("void Sort({COMPARABLE})")])
            .strict()
            .assert_clean();
        interface("-T", &["void Add(!0)", &format!("{COMPARABLE} Order()")])
            .strict()
            .assert_clean();
        lint_class(class("interface I<+T>").member(method("static void Check(!0)"))).assert_clean();
        lint_class(delegate("sealed D<-T>", &["void Invoke(!0)"])).assert_clean();
        interface("+T", &["void Each(class [Lib]Action`1<!0>)"]).assert_unchecked();
    }
}
