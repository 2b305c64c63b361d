use clrlint_engine::link::{
    Builtin, Declaration, Definition, Form, GenericContext, Linker, Type, describe,
};
use clrlint_engine::subject::Image;
use clrlint_engine::{Assembly, Diagnostic, Gap, Hooks, Lookup, Meta, Report, Rule};
use clrlint_metadata::signature::{self, MethodSignature, Signature, TypeKind};
use clrlint_metadata::tables::{CustomAttribute, MethodDef};
use clrlint_metadata::{TableId, Text};

use super::marked_methods::marked_methods;
use crate::support::causes;
use crate::support::owners::has_attribute;
use crate::support::requirements::demand;
use crate::support::signature::signature;
use crate::wording::{counted, listed, quoted};

pub(super) struct UnsafeAccessor;

impl Rule for UnsafeAccessor {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0983", "unsafe-accessor")
            .clause("II.22.26")
            .summary("A method with `[UnsafeAccessor]` does not lead to a member")
            .explanation(
                "Since .NET 8, the runtime writes the body of an `extern` method with \
                 `[UnsafeAccessor]`, so that it reaches a member of any access. The method must \
                 be static. Its first parameter gives the type, by `ref` for an instance of a \
                 struct; for a constructor its result does. It returns a field by `ref`. That \
                 very type, not a base, must declare a member of the name and signature. Since \
                 .NET 9, the type parameters of the member and of its type must be repeated on \
                 the accessor and on its type, with their constraints; .NET 8 allows none. The \
                 first call throws `MissingFieldException`, `MissingMethodException` or \
                 `BadImageFormatException` otherwise.\n\n\
                 No compiler checks the member, and a private one can change in any release, or \
                 be renamed by an obfuscator or removed by a trimmer. An accessor that names \
                 types through `[UnsafeAccessorType]` is not checked.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

const NAMESPACE: &str = "System.Runtime.CompilerServices";

fn check(image: &Image<'_>, report: &mut Report) {
    for (method, attribute) in marked_methods(image, (NAMESPACE, "UnsafeAccessorAttribute"), 8) {
        let Some(accessor) = Accessor::read(image, method, attribute) else { continue };
        match accessor.fault() {
            Ok(None) => {}
            Ok(Some(Fault(but, help))) => report.emit(
                Diagnostic::new(
                    accessor.signature.span,
                    format!("has [UnsafeAccessor], but {but}"),
                )
                .on(method.token())
                .label("the signature of the accessor")
                .help(help)
                .follows_from(causes::flags(method.token())),
            ),
            Err(gap) => image.unchecked(method.token(), gap),
        }
    }
}

/// What is wrong, and the remedy.
struct Fault(String, String);

impl Fault {
    fn new(but: impl Into<String>, help: impl Into<String>) -> Self {
        Self(but.into(), help.into())
    }
}

/// The values of `UnsafeAccessorKind`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Constructor,
    Method,
    StaticMethod,
    Field,
    StaticField,
}

impl Kind {
    const ALL: [Self; 5] =
        [Self::Constructor, Self::Method, Self::StaticMethod, Self::Field, Self::StaticField];

    const fn is_field(self) -> bool {
        matches!(self, Self::Field | Self::StaticField)
    }

    const fn is_static(self) -> bool {
        matches!(self, Self::StaticMethod | Self::StaticField)
    }

    const fn noun(self) -> &'static str {
        match self {
            Self::Constructor => "constructor",
            Self::Method => "instance method",
            Self::StaticMethod => "static method",
            Self::Field => "instance field",
            Self::StaticField => "static field",
        }
    }
}

struct Accessor<'a> {
    linker: &'a Linker<'a>,
    owner: Definition<'a>,
    method: MethodDef<'a>,
    signature: MethodSignature,
    /// Absent for an undefined value.
    kind: Option<Kind>,
    /// What the attribute gives.
    name: Option<Text<'a>>,
}

impl<'a> Accessor<'a> {
    /// Absent if the runtime has no body to write, or other rules have something to report.
    fn read(
        image: &Image<'a>,
        method: MethodDef<'a>,
        attribute: CustomAttribute<'a>,
    ) -> Option<Self> {
        const NAME: &[u8] = b"\x01\x00\x54\x0e\x04Name";
        let (linker, signature) = (image.linker(), signature(image, method)?);
        let mut params = method.params().take(signature.parameters.len() + 1);
        if method.rva() != 0
            || method.is_abstract()
            || params.any(|it| {
                has_attribute(image, it.token(), NAMESPACE, "UnsafeAccessorTypeAttribute")
            })
        {
            return None;
        }
        let (mut cursor, what) = (attribute.value().ok()?.cursor(), "an attribute");
        cursor.u16(what).ok().filter(|&prolog| prolog == 1)?;
        let kind = Kind::ALL.get(cursor.u32(what).ok()? as usize).copied();
        let name = if cursor.rest().as_slice() == [0, 0] {
            None
        } else {
            cursor.take(NAME.len(), what).ok().filter(|it| it.as_slice() == NAME)?;
            Some(if cursor.eat(0xff) {
                Text::default()
            } else {
                Text::new(cursor.length_prefixed(what).ok()?)
            })
        };
        Some(Self {
            linker,
            owner: linker.own(method.declaring_type()?),
            method,
            signature,
            kind,
            name,
        })
    }

    fn resolve(&self, ty: &signature::Type) -> Type<'a> {
        self.linker.resolve_signature(self.linker.subject(), ty, &[])
    }

    fn is_on_dotnet_8(&self) -> bool {
        self.linker.runtime().is_core_since(8) && !self.linker.runtime().is_core_since(9)
    }

    fn fault(&self) -> Lookup<Fault> {
        let Some(kind) = self.kind else {
            return Ok(Some(Fault::new(
                "its kind is undefined",
                "give one of the five values of UnsafeAccessorKind",
            )));
        };
        let target = match self.target(kind)? {
            Ok(target) => target,
            Err(fault) => return Ok(Some(fault)),
        };
        let Some(definition) = self.linker.definition_of(&target)? else {
            let help = "name the class or struct that declares the member";
            let is_array = matches!(target, Type::Constructed(_)) && !target.is_pointer();
            // The runtime gives arrays methods that no row declares.
            return Ok((kind.is_field() || !is_array)
                .then(|| Fault::new(format!("{target} declares no members"), help)));
        };
        let name = match self.name {
            _ if kind == Kind::Constructor => b".ctor",
            Some(name) => name.as_slice(),
            None => self.method.name().map_err(|_| Gap::Fault)?.as_slice(),
        };
        let fault = self.member_fault(kind, (&target, definition), name)?;
        definition.why_incomplete().filter(|_| fault.is_some()).map_or(Ok(fault), Err)
    }

    /// The type whose member is wanted, unless the declaration has the wrong form.
    fn target(&self, kind: Kind) -> Result<Result<Type<'a>, Fault>, Gap> {
        let (result, parameters) =
            (self.resolve(&self.signature.return_type), &self.signature.parameters);
        let returns_ref = result.constructed(Form::ByRef).is_some();
        let is_generic = self.signature.generic_count > 0 || self.owner.is_generic();
        let first = parameters.first().map(|it| self.resolve(it));
        let (but, help) = match (kind, first) {
            _ if !self.method.is_static() => (
                "is not static",
                "make it `static extern`, and take the instance as the first parameter",
            ),
            _ if is_generic && self.is_on_dotnet_8() => {
                ("is generic or in a generic type", "target .NET 9 or later, which allows that")
            }
            (Kind::Constructor, _) if self.name.is_some_and(|it| !it.is_empty()) => {
                ("gives a name for a constructor", "leave Name out")
            }
            (Kind::Constructor, _)
                if returns_ref || matches!(result, Type::Builtin(Builtin::Void)) =>
            {
                (
                    "does not return what it constructs",
                    "return the type whose constructor is wanted, and not by ref",
                )
            }
            (Kind::Constructor, _) => return Ok(Ok(result)),
            (_, None) => (
                "has no parameter",
                "its first parameter must be of the type that declares the member, even a static one",
            ),
            _ if kind.is_field() && parameters.len() > 1 => (
                "takes more than the owner of the field",
                "give it one parameter, and assign to the ref that it returns",
            ),
            _ if kind.is_field() && !returns_ref => {
                ("does not return the field by ref", "make the return type a `ref`")
            }
            (_, Some(first)) if !kind.is_static() && self.linker.is_value_type(&first)? => {
                ("takes a struct by value", "make the first parameter a `ref`")
            }
            (_, Some(first)) => {
                return Ok(Ok(first
                    .constructed(Form::ByRef)
                    .map_or(&first, |it| &it.base)
                    .clone()));
            }
        };
        Ok(Err(Fault::new(but, help)))
    }

    fn member_fault(
        &self,
        kind: Kind,
        (target, definition): (&Type<'a>, Definition<'a>),
        name: &[u8],
    ) -> Lookup<Fault> {
        let (linker, mut namesakes) = (self.linker, Vec::new());
        let table = if kind.is_field() { TableId::Field } else { TableId::MethodDef };
        linker.find_declared::<()>(definition, table, name, |member| {
            namesakes.push(member);
            None
        })?;
        // Only .NET 8 goes by the arguments of a generic target. Later ones go by its parameters.
        let arguments = if self.is_on_dotnet_8() { target.arguments() } else { &[] };
        let mut fitting = Vec::new();
        for &member in &namesakes {
            if self.fits(kind, (definition.assembly(), member), arguments)? {
                fitting.push(member);
            }
        }
        let what = match kind {
            Kind::Constructor => kind.noun().to_owned(),
            _ => format!(
                "{} {}",
                kind.noun(),
                quoted(Text::new(clrlint_metadata::Bytes::new(name, 0)))
            ),
        };
        let home = definition.assembly().name();
        Ok(match fitting[..] {
            [] if namesakes.is_empty() => Some(Fault::new(
                format!("{definition} declares no {what}"),
                format!(
                    "look it up in this version of {home}: it may have been renamed, trimmed, or moved to a base type, which must then be named instead"
                ),
            )),
            [] => {
                let others =
                    listed(namesakes.iter().map(|&it| self.describe(definition.assembly(), it)));
                Some(Fault::new(
                    format!("{definition} declares no {what} that fits"),
                    format!("make the kind and the signature match; it has {others}"),
                ))
            }
            [Declaration::Method(method)] if !self.is_on_dotnet_8() => {
                self.generic_fault(definition, method)?
            }
            [Declaration::Method(_), _, ..]
                if !self.has_one_exact_match(kind, definition.assembly(), &fitting) =>
            {
                Some(Fault::new(
                    format!("{definition} declares more than one {what} that fits"),
                    "they differ only in custom modifiers; give the accessor exactly those of one",
                ))
            }
            _ => None,
        })
    }

    /// The parameters that are passed on to the member.
    fn forwarded(&self, kind: Kind) -> &[signature::Type] {
        self.signature.parameters.get(usize::from(kind != Kind::Constructor)..).unwrap_or_default()
    }

    /// Custom modifiers count for nothing here.
    fn fits(
        &self,
        kind: Kind,
        (home, member): (&'a Assembly, Declaration<'a>),
        arguments: &[Type<'a>],
    ) -> Result<bool, Gap> {
        let linker = self.linker;
        let theirs = |ty| linker.resolve_signature(home, ty, arguments);
        let result = self.resolve(&self.signature.return_type);
        match (member, &*linker.signature(home, linker.read(home, member.signature())?)?) {
            (Declaration::Field(field), Signature::Field(ty)) => {
                let wanted = &result.constructed(Form::ByRef).ok_or(Gap::Fault)?.base;
                Ok(field.is_static() == kind.is_static()
                    && !field.is_literal()
                    && linker.is_same(wanted, &theirs(ty))?)
            }
            (Declaration::Method(method), Signature::Method(declared)) => {
                let forwarded = self.forwarded(kind);
                let has_the_form = method.is_static() == kind.is_static()
                    && declared.header.convention() == self.signature.header.convention()
                    && declared.parameters.len() == forwarded.len()
                    && (kind == Kind::Constructor
                        || linker.is_same(&result, &theirs(&declared.return_type))?);
                let mut pairs = forwarded.iter().zip(&declared.parameters);
                pairs.try_fold(has_the_form, |fits, (own, other)| {
                    Ok(fits && linker.is_same(&self.resolve(own), &theirs(other))?)
                })
            }
            _ => Err(Gap::Fault),
        }
    }

    fn has_one_exact_match(
        &self,
        kind: Kind,
        home: &'a Assembly,
        fitting: &[Declaration<'a>],
    ) -> bool {
        let spelled = |assembly, result, parameters: &[signature::Type]| {
            let result = Some(result).filter(|_| kind != Kind::Constructor);
            result
                .into_iter()
                .chain(parameters)
                .map(|ty| modifiers(assembly, ty))
                .collect::<Vec<_>>()
        };
        let own = spelled(self.linker.subject(), &self.signature.return_type, self.forwarded(kind));
        let declared = fitting
            .iter()
            .filter_map(|it| MethodSignature::read(&mut it.signature().ok()?.cursor()).ok());
        let declared: Vec<_> = declared.collect();
        declared.iter().filter(|it| spelled(home, &it.return_type, &it.parameters) == own).count()
            == 1
    }

    /// The accessor and its type must repeat the type parameters of the method and of its type.
    fn generic_fault(&self, definition: Definition<'a>, method: MethodDef<'a>) -> Lookup<Fault> {
        let (linker, context) = (self.linker, GenericContext::of_method(self.owner, self.method));
        let of_type: Vec<_> =
            definition.row().generic_params().zip(0..).map(|(_, it)| Type::Parameter(it)).collect();
        let of_method: Vec<_> =
            method.generic_params().zip(0..).map(|(_, it)| Type::MethodParameter(it)).collect();
        linker.spend(of_type.len() + of_method.len())?;
        for (wanted, own, whose, row) in [
            (
                of_type.len(),
                self.owner.row().generic_params().count(),
                "the type around the accessor",
                definition.row().into(),
            ),
            (of_method.len(), self.method.generic_params().count(), "the accessor", method.into()),
        ] {
            if wanted > 0 && wanted != own {
                let but = format!(
                    "{} has {}, and {whose} has {own}",
                    describe::target(row),
                    counted(wanted, "type parameter")
                );
                return Ok(Some(Fault::new(
                    but,
                    format!("give {whose} the same type parameters, in the same order"),
                )));
            }
        }
        let target = linker.construct(Form::Instance, Type::Defined(definition), of_type);
        let unmet = match linker.unmet_constraint(context, &target)? {
            None => linker.unmet_method_constraint(context, (&target, method), &of_method)?,
            unmet => unmet,
        };
        Ok(unmet.map(|unmet| {
            let but = format!(
                "{} must {}",
                describe::target(unmet.parameter.into()),
                demand(&unmet.requirement)
            );
            Fault::new(but, "repeat that constraint on the type parameter that stands for it here")
        }))
    }

    fn describe(&self, home: &'a Assembly, member: Declaration<'a>) -> String {
        let signature =
            member.signature().ok().and_then(|blob| self.linker.signature(home, blob).ok());
        let ty = match signature.as_deref() {
            Some(
                Signature::Field(ty) | Signature::Method(MethodSignature { return_type: ty, .. }),
            ) => self.linker.resolve_signature(home, ty, &[]),
            _ => Type::unknown(Gap::Fault),
        };
        let keyword = match member {
            Declaration::Field(it) if it.is_literal() => "const ",
            Declaration::Field(it) if it.is_static() => "static ",
            Declaration::Method(it) if it.is_static() => "static ",
            _ => "",
        };
        format!("{keyword}{ty} {}", describe::target(member.row()))
    }
}

/// For each part of `ty`, outermost first, whether it is a required modifier and the name of that.
fn modifiers(assembly: &Assembly, ty: &signature::Type) -> Vec<Option<(bool, String)>> {
    let own = match ty.kind {
        TypeKind::Modified(it, _) => {
            assembly.metadata().row(it.token).map(|row| (it.is_required, describe::target(row)))
        }
        _ => None,
    };
    std::iter::once(own).chain(ty.parts().flat_map(|part| modifiers(assembly, part))).collect()
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, Table, class, ctor_with, custom, field, method, structure};
    use insta::assert_snapshot;

    use crate::loading::dotnet::{COMPILER_SERVICES, built_for, lint_image_on};
    use crate::testing::{Lint, each};

    fn targets() -> [Class; 4] {
        let modified =
            |name| format!("private void Twin(int32 modopt({COMPILER_SERVICES}.{name}))");
        [
            class("B").member(field("private int32 inherited")),
            class("T extends B")
                .members(["private int32 count", "private static string name"].map(field))
                .members(
                    [
                        "private void Add(int32)",
                        "private static void Make<class X>(!!0)",
                        &modified("IsLong"),
                        &modified("IsVolatile"),
                    ]
                    .map(method),
                )
                .member(ctor_with("private", "string")),
            structure("S").member(field("private int32 count")),
            class("G<X>").member(field("private !0 item")).member(method("private void Clear()")),
        ]
    }

    /// The accessor is declared in a class with this `header`, and the name `A` is not given.
    fn accessor_in(major: u16, header: &str, kind: u8, name: &str, declaration: &str) -> Lint {
        let named =
            if name.is_empty() { "0000".to_owned() } else { format!("0100 54 0e 'Name' '{name}'") };
        let constructor = format!(
            "{COMPILER_SERVICES}.UnsafeAccessorAttribute(valuetype {COMPILER_SERVICES}.UnsafeAccessorKind)"
        );
        let mark = custom(&constructor, format!("0100 {kind:02x}000000 {named}").as_str());
        let mut image = built_for(major, "Case")
            .classes(targets())
            .class(class(header).member(method(declaration).custom(mark)))
            .image();
        image.set(Table::MethodDef.row(image.count(Table::MethodDef)), "RVA", 0);
        lint_image_on(major, &image)
    }

    fn accessor(kind: u8, name: &str, declaration: &str) -> Lint {
        accessor_in(9, "C", kind, name, &format!("static {declaration}"))
    }

    #[test]
    fn reports_a_member_that_is_not_there() {
        let cases = [
            accessor(3, "inherited", "int32& Get(class T)"),
            accessor(3, "count", "int64& Get(class T)"),
            accessor(2, "", "void Add(class T, int32)"),
            accessor(0, "", "class T New()"),
            accessor(1, "", "void Twin(class T, int32)"),
        ];
        assert_snapshot!(each(cases), @"
        error unsafe-accessor: C::Get(T) has [UnsafeAccessor], but T declares no instance field `inherited`
          > 00 01 10 08 12 0c         the signature of the accessor
          help: look it up in this version of Case: it may have been renamed, trimmed, or moved to a base type, which must then be named instead
        error unsafe-accessor: C::Get(T) has [UnsafeAccessor], but T declares no instance field `count` that fits
          > 00 01 10 0a 12 0c         the signature of the accessor
          help: make the kind and the signature match; it has int32 T::count
        error unsafe-accessor: C::Add(T, int32) has [UnsafeAccessor], but T declares no static method `Add` that fits
          > 00 02 01 12 0c 08         the signature of the accessor
          help: make the kind and the signature match; it has void T::Add(int32)
        error unsafe-accessor: C::New() has [UnsafeAccessor], but T declares no constructor that fits
          > 00 00 12 0c               the signature of the accessor
          help: make the kind and the signature match; it has void T::.ctor(string)
        error unsafe-accessor: C::Twin(T, int32) has [UnsafeAccessor], but T declares more than one instance method `Twin` that fits
          > 00 02 01 12 0c 08         the signature of the accessor
          help: they differ only in custom modifiers; give the accessor exactly those of one
        ");
    }

    #[test]
    fn reports_a_declaration_of_the_wrong_form() {
        for (case, words) in [
            (accessor(5, "count", "int32& Get(class T)"), "kind is undefined"),
            (accessor(3, "count", "int32 Get(class T)"), "by ref"),
            (accessor(3, "count", "int32& Get()"), "no parameter"),
            (accessor(3, "count", "int32& Get(class T, int32)"), "more than the owner"),
            (accessor(3, "count", "int32& Get(valuetype S)"), "struct by value"),
            (accessor(3, "count", "int32& Get(class T*)"), "declares no members"),
            (accessor(0, "New", "class T New(string)"), "gives a name"),
            (accessor(0, "", "void New(string)"), "what it constructs"),
            (accessor_in(9, "C", 3, "count", "int32& Get(class T)"), "not static"),
        ] {
            assert!(
                case.rules() == ["unsafe-accessor"] && case.to_string().contains(words),
                "{words}: {case}"
            );
        }
    }

    #[test]
    fn passes_accessors_that_fit() {
        accessor(0, "", "class T New(string)").assert_clean();
        accessor(1, "", "void Add(class T, int32)").assert_clean();
        accessor(1, "", &format!("void Twin(class T, int32 modopt({COMPILER_SERVICES}.IsLong))"))
            .assert_clean();
        accessor(3, "count", "int32& Get(valuetype S&)").assert_clean();
        accessor(4, "name", "string& Get(class T)").assert_clean();
        accessor(3, "count", "int32& Get(class [Absent]T)").assert_unchecked();
    }

    #[test]
    fn goes_by_the_runtime_for_generics() {
        // Whether each passes on .NET 8 and on .NET 9.
        for (header, kind, name, declaration, expected) in [
            ("C<Y>", 3, "item", "static !0& Get(class G<!0>)", [false, true]),
            ("C", 3, "item", "static int32& Get(class G<int32>)", [true, false]),
            ("C", 1, "", "static void Clear(class G<int32>)", [true, false]),
            ("C", 2, "", "static void Make<class Y>(class T, !!0)", [false, true]),
            ("C", 2, "", "static void Make<Y>(class T, !!0)", [false, false]),
        ] {
            let passes = [8, 9].map(|major| {
                accessor_in(major, header, kind, name, declaration).rules().is_empty()
            });
            assert_eq!(passes, expected, "{declaration}");
        }
    }
}
