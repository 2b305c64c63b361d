//! The meaning of the commonest flags (II.23.1).

use std::fmt;

use super::{AssemblyRef, Field, GenericParam, MethodDef, MethodSemantics, TypeDef};

/// Who may use a member or a nested type.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Access {
    /// Only by token, from the same module.
    CompilerControlled,
    /// The declaring type.
    Private,
    /// Derived types in the same assembly.
    FamilyAndAssembly,
    /// The assembly.
    Assembly,
    /// Derived types.
    Family,
    /// Derived types, and the assembly.
    FamilyOrAssembly,
    /// Everybody.
    Public,
}

impl Access {
    /// The undefined value 7 grants nothing.
    const fn of_member(flags: u16) -> Self {
        match flags & 0x7 {
            1 => Self::Private,
            2 => Self::FamilyAndAssembly,
            3 => Self::Assembly,
            4 => Self::Family,
            5 => Self::FamilyOrAssembly,
            6 => Self::Public,
            _ => Self::CompilerControlled,
        }
    }
}

/// The C# keywords.
impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::CompilerControlled => "compiler-controlled",
            Self::Private => "private",
            Self::FamilyAndAssembly => "private protected",
            Self::Assembly => "internal",
            Self::Family => "protected",
            Self::FamilyOrAssembly => "protected internal",
            Self::Public => "public",
        })
    }
}

/// Who may use a type.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Visibility {
    /// A top-level type: [`Access::Public`] or [`Access::Assembly`].
    TopLevel(Access),
    /// A nested type, which is a member of its enclosing type.
    Nested(Access),
}

impl Visibility {
    /// The access, nested or not.
    pub const fn access(self) -> Access {
        match self {
            Self::TopLevel(access) | Self::Nested(access) => access,
        }
    }
}

macro_rules! flag_tests {
    ($($table:ident.$column:ident { $($(#[$doc:meta])* $test:ident = $bit:literal,)+ })+) => {$(
        impl $table<'_> {$(
            $(#[$doc])*
            #[inline]
            pub fn $test(self) -> bool {
                self.$column() & $bit != 0
            }
        )+}
    )+};
}

flag_tests! {
    TypeDef.flags {
        /// Whether the type is an interface.
        is_interface = 0x20,
        /// Whether the type is abstract, as interfaces and C#'s static classes are too.
        is_abstract = 0x80,
        /// Whether the type cannot be derived from.
        is_sealed = 0x100,
        /// Whether the Windows Runtime implements the type.
        is_windows_runtime = 0x4000,
    }
    Field.flags {
        /// Whether the field is static.
        is_static = 0x10,
        /// Whether the field is `readonly`.
        is_init_only = 0x20,
        /// Whether the field is a constant, without storage.
        is_literal = 0x40,
    }
    MethodDef.flags {
        /// Whether the method is static.
        is_static = 0x10,
        /// Whether the method is virtual.
        is_virtual = 0x40,
        /// Whether the method is abstract.
        is_abstract = 0x400,
    }
    MethodSemantics.semantics {
        /// Whether the method sets a property.
        is_setter = 0x1,
        /// Whether the method gets a property.
        is_getter = 0x2,
    }
    AssemblyRef.flags {
        /// Whether the runtime may put an assembly of another publisher and version in its place.
        is_retargetable = 0x100,
        /// Whether it stands for the types of the Windows Runtime, and not for a file.
        is_windows_runtime = 0x200,
    }
    GenericParam.flags {
        /// C#'s `out`.
        is_covariant = 0x1,
        /// C#'s `in`.
        is_contravariant = 0x2,
        /// C#'s `class` constraint.
        requires_reference_type = 0x4,
        /// C#'s `struct` constraint.
        requires_value_type = 0x8,
        /// C#'s `new()` constraint.
        requires_default_constructor = 0x10,
        /// C#'s `allows ref struct`.
        allows_by_ref_like = 0x20,
    }
}

impl TypeDef<'_> {
    /// Who may use the type.
    #[inline]
    pub fn visibility(self) -> Visibility {
        match self.flags() & 0x7 {
            0 => Visibility::TopLevel(Access::Assembly),
            1 => Visibility::TopLevel(Access::Public),
            2 => Visibility::Nested(Access::Public),
            3 => Visibility::Nested(Access::Private),
            4 => Visibility::Nested(Access::Family),
            5 => Visibility::Nested(Access::Assembly),
            6 => Visibility::Nested(Access::FamilyAndAssembly),
            _ => Visibility::Nested(Access::FamilyOrAssembly),
        }
    }
}

impl Field<'_> {
    /// Who may use the field.
    pub fn access(self) -> Access {
        Access::of_member(self.flags())
    }
}

impl MethodDef<'_> {
    /// Who may call the method.
    pub fn access(self) -> Access {
        Access::of_member(self.flags())
    }
}
