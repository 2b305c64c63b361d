//! The moments at which a rule can look at an assembly.

use std::fmt;

use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::{Error, TableId};

use crate::subject::{
    Constructor, ConstructorRef, Image, NamedArgument, SignatureBlob, SignatureType, SignatureUse,
    TypeParameterUse, TypeUse, Value,
};
use crate::{Claim, Diagnostic, Report};

/// The position of a rule in its linter.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct RuleId(pub(crate) usize);

pub(crate) struct Hook<F: ?Sized> {
    pub(crate) rule: RuleId,
    pub(crate) call: Box<F>,
}

/// Declares each hook once: its documentation, the type of its checks, and the method that adds
/// one. A `gate` runs even for a rule that is off, since its answer keeps other rules quiet.
macro_rules! hooks {
    ($($(#[$doc:meta])* $kind:ident $name:ident: ($($check:tt)+);)+) => {
        /// Takes a rule's subscriptions.
        ///
        /// A check that is shown a constructor or a value runs once, however many rows share it,
        /// and what it reports is repeated for each of those rows.
        #[derive(Default)]
        pub struct Hooks {
            /// The rule that is subscribing, and whether it is on.
            pub(crate) current: (RuleId, bool),
            $(pub(crate) $name: Vec<Hook<dyn $($check)+ + Send + Sync>>,)+
            pub(crate) constructor_use: Vec<Hook<PrepareUse>>,
            pub(crate) signature_use: Vec<(TableId, Hook<SignatureUseCheck>)>,
        }

        impl Hooks {$(
            $(#[$doc])*
            pub fn $name(&mut self, check: impl $($check)+ + Send + Sync + 'static) {
                let (rule, is_on) = self.current;
                if is_on || hooks!(@always $kind) {
                    self.$name.push(Hook { rule, call: Box::new(check) });
                }
            }
        )+}
    };
    (@always gate) => { true };
    (@always check) => { false };
}

hooks! {
    /// Once for each file.
    check image: (Fn(&Image<'_>, &mut Report));
    /// For each part of the file that had to be read and could not be, unless a gate explains it.
    check unreadable: (Fn(&Error, &mut Report));
    /// For each CustomAttribute row that has a cell which names no row or blob.
    check broken_attribute: (Fn(CustomAttribute<'_>, &mut Report));
    /// For each distinct Type column, before anything is resolved. An answer says that this is
    /// no constructor, and ends the checks of its rows.
    gate constructor_ref: (Fn(&ConstructorRef<'_>) -> Option<Diagnostic>);
    /// For each distinct constructor.
    check constructor: (Fn(&Constructor<'_>, &mut Report));
    /// For each type that a constructor or a value depends on.
    check type_use: (Fn(&TypeUse<'_, '_>, &mut Report));
    /// For each distinct value that is not plain, to find a wrong byte. Of all [`Claim`]s on a
    /// value, one is reported, and nothing that lies behind it.
    ///
    /// Most values are plain: they end where they should, have no named argument, and hold only
    /// a few single numbers and enums, `bool`s that are 0 or 1, and ASCII strings under 128 bytes.
    gate layout: (Fn(&Value<'_>) -> Option<Claim>);
    /// As [`layout`](Self::layout), but only for a value whose blob does not end where its
    /// grammar does.
    gate broken_layout: (Fn(&Value<'_>) -> Option<Claim>);
    /// For each distinct value. This makes the engine decode plain values too, which is slower.
    check value: (Fn(&Value<'_>, &mut Report));
    /// For each distinct value, though [plain](Self::layout) ones may be left out.
    check complex_value: (Fn(&Value<'_>, &mut Report));
    /// For each named argument of each distinct value.
    check named_argument: (Fn(&NamedArgument<'_, '_>, &mut Report));
    /// Once for each file, to judge rows. Of what the rules of one group say about a row, only
    /// the gravest is reported, and among equals that of the rule that was registered first.
    gate rows: (Fn(&Image<'_>, &mut Report));
    /// For each distinct signature of each table. Of what is said about a signature here and in
    /// [`signature_type`](Self::signature_type), only the earliest of the gravest is reported, and
    /// only for the first row that has it. No signature is read unless a rule that is on asks.
    /// Unless the file is held to the letter, an ordinary signature may be left out if it holds
    /// only types that would not be shown again, with vectors of them, pointers to them and `ref`
    /// parameters where those belong.
    gate signature: (Fn(&SignatureBlob<'_, '_>, &mut Report));
    /// For each type in those signatures, except for the ones that cannot be wrong in themselves:
    /// primitives, `string`, `object`, type parameters, and `void` as a return type. A class or
    /// value type that has drawn no comment is not shown again in the same position, with as many
    /// type arguments. For this, the types of fields, properties, results, parameters and local
    /// variables are all in one position.
    gate signature_type: (Fn(&SignatureType<'_, '_>, &mut Report));
    /// As [`signature_use`](Self::signature_use), but for the rows of any table whose signature
    /// has a type parameter in it.
    gate type_parameter_use: (Fn(&TypeParameterUse<'_, '_>, &mut Report));
}

/// A check of one row that has a given constructor; see [`Hooks::constructor_use`].
pub trait UseCheck:
    for<'a> Fn(CustomAttribute<'a>, &Constructor<'a>, &mut Report) + 'static
{
}

impl<F: for<'a> Fn(CustomAttribute<'a>, &Constructor<'a>, &mut Report) + 'static> UseCheck for F {}

type PrepareUse = dyn Fn(&Constructor<'_>) -> Option<Box<dyn UseCheck>> + Send + Sync;
pub(crate) type SignatureUseCheck = dyn Fn(&SignatureUse<'_, '_>, &mut Report) + Send + Sync;

impl Hooks {
    /// For each row of `table` whose signature has no error in itself. One diagnostic a row is
    /// reported, and a rule that is off still keeps the others quiet.
    pub fn signature_use(
        &mut self,
        table: TableId,
        check: impl Fn(&SignatureUse<'_, '_>, &mut Report) + Send + Sync + 'static,
    ) {
        self.signature_use.push((table, Hook { rule: self.current.0, call: Box::new(check) }));
    }

    /// For checks that depend on what an attribute is applied to. `prepare` is asked once a
    /// constructor, and the check that it may give is shown each of that constructor's rows.
    pub fn constructor_use<Check: UseCheck>(
        &mut self,
        prepare: fn(&Constructor<'_>) -> Option<Check>,
    ) {
        let make = move |constructor: &Constructor<'_>| {
            prepare(constructor).map(|check| Box::new(check) as Box<dyn UseCheck>)
        };
        if let (rule, true) = self.current {
            self.constructor_use.push(Hook { rule, call: Box::new(make) });
        }
    }
}

impl fmt::Debug for Hooks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hooks").finish_non_exhaustive()
    }
}
