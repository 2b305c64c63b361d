//! What a rule can ask to be shown.

mod deprecated;

use std::fmt;

use clrlint_metadata::Error;
use clrlint_metadata::tables::{CustomAttribute, Row};

#[expect(deprecated, reason = "it stays where it was released")]
pub use self::deprecated::Claim;
use crate::Report;
use crate::subject::{
    Constructor, Image, MalformedAttribute, NamedArgument, SignatureBlob, TypeUse, Value,
};

/// The position of a rule in its linter.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RuleId(pub(crate) usize);

pub(crate) struct Hook<F: ?Sized> {
    pub(crate) rule: RuleId,
    pub(crate) call: Box<F>,
}

/// The rule that is subscribing.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Subscriber {
    pub(crate) rule: RuleId,
    pub(crate) group: &'static str,
    pub(crate) is_strict: bool,
}

/// Declares each hook once: its documentation, what it shows, and the method that subscribes.
macro_rules! hooks {
    ($($(#[$doc:meta])* $name:ident($subject:ty);)+) => {
        /// Takes a rule's subscriptions. Each hook shows each of its subjects once.
        ///
        /// | Hook | Shows each |
        /// |---|---|
        /// | [`image`](Self::image) | file |
        /// | [`row`](Self::row) | row of one table |
        /// | [`signature_blob`](Self::signature_blob) | distinct signature of each table |
        /// | [`suspect_signature`](Self::suspect_signature) | such signature that is not plainly sound |
        /// | [`constructor`](Self::constructor) | distinct constructor of an attribute |
        /// | [`constructor_use`](Self::constructor_use) | attribute that has a chosen constructor |
        /// | [`value`](Self::value) | distinct value of an attribute |
        /// | [`named_argument`](Self::named_argument) | named argument of such a value |
        /// | [`type_use`](Self::type_use) | type that such a constructor or value needs |
        /// | [`malformed_value`](Self::malformed_value) | distinct value that breaks the grammar |
        /// | [`malformed_attribute`](Self::malformed_attribute) | attribute with a cell that leads nowhere |
        /// | [`unreadable`](Self::unreadable) | part of the file that could not be read |
        ///
        /// What is said about a constructor or a value is repeated for each attribute that has it.
        /// Findings compete only if they name the same [`Cause`](crate::Cause).
        #[derive(Default)]
        pub struct Hooks {
            pub(crate) subscriber: Subscriber,
            $(pub(crate) $name: Vec<Hook<dyn Fn(&$subject, &mut Report) + Send + Sync>>,)+
            /// How many of the `signature_blob` hooks can do without the plain signatures.
            pub(crate) suspect_signature: usize,
            pub(crate) constructor_use: Vec<Hook<PrepareUse>>,
        }

        impl Hooks {$(
            $(#[$doc])*
            pub fn $name(&mut self, check: impl Fn(&$subject, &mut Report) + Send + Sync + 'static) {
                self.$name.push(Hook { rule: self.subscriber.rule, call: Box::new(check) });
            }
        )+}
    };
}

hooks! {
    /// Each file, once. The check names rows itself, with [`Diagnostic::on`](crate::Diagnostic::on)
    /// and [`Image::unchecked`].
    image(Image<'_>);
    /// Each distinct signature of each table, once. What is said about it is reported for the first
    /// row that has it.
    signature_blob(SignatureBlob<'_, '_>);
    /// Each distinct constructor that attributes name, once.
    constructor(Constructor<'_>);
    /// Each distinct pair of a constructor and a blob, once.
    value(Value<'_>);
    /// Each named argument of each distinct value, once.
    named_argument(NamedArgument<'_, '_>);
    /// Each type that a distinct constructor or value needs, once for each place that needs it.
    type_use(TypeUse<'_, '_>);
    /// Each distinct value that [is malformed](Value::is_malformed), once.
    malformed_value(Value<'_>);
    /// Each CustomAttribute row whose Parent, Type or Value does not lead to what it should, once.
    malformed_attribute(MalformedAttribute<'_, '_>);
    /// Each part of the file that had to be read and could not be, once.
    unreadable(Error);
}

/// A check of one row that has a given constructor; see [`Hooks::constructor_use`].
pub trait UseCheck:
    for<'a> Fn(CustomAttribute<'a>, &Constructor<'a>, &mut Report) + 'static
{
}

impl<F: for<'a> Fn(CustomAttribute<'a>, &Constructor<'a>, &mut Report) + 'static> UseCheck for F {}

type PrepareUse = dyn Fn(&Constructor<'_>) -> Option<Box<dyn UseCheck>> + Send + Sync;

impl Hooks {
    /// Each row of the table of `R`, once. What the check reports or leaves unchecked belongs to
    /// that row, unless a diagnostic names another.
    ///
    /// ```
    /// # use clrlint_engine::{Diagnostic, Hooks};
    /// use clrlint_metadata::tables::Field;
    ///
    /// # fn subscribe(on: &mut Hooks) {
    /// on.row::<Field<'_>>(|_image, field, report| {
    ///     if field.is_static() && !field.is_init_only() && !field.is_literal() {
    ///         report.emit(Diagnostic::new(field.span(), "is static and can change"));
    ///     }
    /// });
    /// # }
    /// ```
    pub fn row<R: Row<'static> + 'static>(
        &mut self,
        check: impl for<'a> Fn(&Image<'a>, R::In<'a>, &mut Report) + Send + Sync + 'static,
    ) {
        self.image(move |image, report| {
            let rows = image.metadata().rows::<R::In<'_>>();
            image.check_rows(rows, report, |row, report| check(image, row, report));
        });
    }

    /// As [`signature_blob`](Self::signature_blob), but plain signatures may be left out, which
    /// saves most of the time. None is left out while any rule subscribes to that hook.
    ///
    /// A plain signature fills its blob, and starts as compilers start those of its table. It has
    /// no array with a shape, function pointer, sentinel or `typedref`. Any `void`, `ref`, pointer
    /// or `pinned` stands where the standard allows it, and each modifier is a TypeDef or TypeRef
    /// that exists. Each type that it names has been found, has no short form, and is given the
    /// kind and the number of arguments that its definition has.
    pub fn suspect_signature(
        &mut self,
        check: impl Fn(&SignatureBlob<'_, '_>, &mut Report) + Send + Sync + 'static,
    ) {
        self.signature_blob(check);
        self.suspect_signature += 1;
    }

    /// Each attribute whose constructor `prepare` gives a check for, once. This is for what depends
    /// on the attribute's target. `prepare` is asked once for each distinct constructor.
    pub fn constructor_use<Check: UseCheck>(
        &mut self,
        prepare: fn(&Constructor<'_>) -> Option<Check>,
    ) {
        let make = move |constructor: &Constructor<'_>| {
            prepare(constructor).map(|check| Box::new(check) as Box<dyn UseCheck>)
        };
        self.constructor_use.push(Hook { rule: self.subscriber.rule, call: Box::new(make) });
    }

    /// Whether files will be held to the letter of the standard. A rule need not subscribe to what
    /// it would look at only then.
    pub const fn is_strict(&self) -> bool {
        self.subscriber.is_strict
    }

    /// The rules that are shown a constructor, a value or a part of either.
    pub(crate) fn rules_on_binding(&self) -> impl Iterator<Item = RuleId> {
        fn rules<F: ?Sized>(hooks: &[Hook<F>]) -> impl Iterator<Item = RuleId> {
            hooks.iter().map(|hook| hook.rule)
        }
        rules(&self.constructor)
            .chain(rules(&self.constructor_use))
            .chain(rules(&self.type_use))
            .chain(rules(&self.value))
            .chain(rules(&self.malformed_value))
            .chain(rules(&self.named_argument))
    }
}

impl fmt::Debug for Hooks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hooks").finish_non_exhaustive()
    }
}
