//! What the rules about a blob's layout have in common.

use clrlint_engine::subject::{Parameter, Reading, Value};
use clrlint_engine::{Diagnostic, Report};
use clrlint_metadata::Span;
use clrlint_metadata::attribute::{ArgumentType, Decoded, ItemKind, Obstacle, Place, Stop, Wanted};

use crate::wording::quoted;

/// The readings that can explain a broken layout. Where several fit, the first is believed.
#[derive(Clone, Copy)]
pub(super) enum Explanation {
    /// The blob spells out the parameter's own type, which is hardly chance.
    WrittenBoxed,
    /// The enum is in another assembly, which may well have changed.
    ForeignEnumWidth,
    OtherOverload,
    /// Legible text stands where an `object` should.
    UntaggedString,
    /// The arguments end with the blob. .NET reads it that way, so only the readings above, which
    /// have evidence outside the blob, are believed sooner.
    NoNamedCount,
    OwnEnumWidth,
    FewerParameters,
    WrittenAsVector,
    MoreNamedArguments,
    OtherElementCount,
    OtherStringLength,
    /// Some value would not fit in the narrower of the enum's two sizes.
    UnlikelyEnumWidth,
    ExtraArgument,
}

impl Explanation {
    /// Puts `diagnostic` before any that only names a symptom.
    pub(super) fn rank(self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.rank(self as u8)
    }
}

type Check = fn(&Value<'_>) -> Option<Diagnostic>;

/// Offers what `check` finds as the one fault in the layout of a value.
pub(super) fn explaining(check: Check) -> impl Fn(&Value<'_>, &mut Report) {
    move |value, report| report.extend(check(value).map(|found| found.explains(value.layout())))
}

/// The same, for a check that applies only if the blob does not end where its grammar does.
pub(super) fn if_wrong_length(check: Check) -> impl Fn(&Value<'_>, &mut Report) {
    move |value, report| {
        if value.has_wrong_length() {
            explaining(check)(value, report);
        }
    }
}

/// Where decoding stopped, if that was for want of `wanted`.
pub(super) fn stop_at<'v, 'a>(value: &'v Value<'a>, wanted: Wanted<'a>) -> Option<&'v Stop<'a>> {
    value.stop().filter(|stop| stop.wanted == wanted)
}

/// Whether the blob ends just where the value of an argument, or an element of a vector, should
/// begin. Then the value is absent rather than wrong.
pub(super) fn is_absent(value: &Value<'_>, stop: &Stop<'_>) -> bool {
    let opens_a_box =
        matches!(value.items().last().map(|item| item.kind), Some(ItemKind::BoxType(_)));
    let wants_a_value = !matches!(
        stop.wanted,
        Wanted::Prolog
            | Wanted::NamedCount
            | Wanted::MemberKind
            | Wanted::MemberType
            | Wanted::MemberName
            | Wanted::Elements(_)
    );
    stop.obstacle == Obstacle::EndOfBlob && stop.span.is_empty() && wants_a_value && !opens_a_box
}

/// Names the argument at `place` for a message: ``argument `int64 timeout` ``.
pub(super) fn argument(value: &Value<'_>, place: Place) -> String {
    match (place, value.constructor()) {
        (Place::Fixed(position), Some(constructor)) => match constructor.parameter_name(position) {
            Some(_) => format!("argument `{}`", constructor.declaration(position)),
            None => format!("argument {}", position + 1),
        },
        (Place::Named(position), _) => {
            let name =
                value.items().iter().filter(|item| item.place == place).find_map(|item| match item
                    .kind
                {
                    ItemKind::MemberName(name) => name.text.filter(|name| !name.is_empty()),
                    _ => None,
                });
            format!("named argument {}", name.map_or_else(|| (position + 1).to_string(), quoted))
        }
        _ => "its arguments".to_owned(),
    }
}

/// The bytes of the argument at `place`.
pub(super) fn span_of(decoded: &Decoded<'_>, place: Place) -> Option<Span> {
    decoded.items().iter().filter(|item| item.place == place).map(|item| item.span).reduce(Span::to)
}

/// The exact readings in which one parameter has the encoding that `change` makes of its own.
pub(super) fn reencodings<'v, 'a>(
    value: &'v Value<'a>,
    change: impl Fn(ArgumentType<'a>) -> Option<ArgumentType<'a>> + 'v,
) -> impl Iterator<Item = (usize, Decoded<'a>)> + 'v {
    let mut parameters: Vec<Parameter<'a>> = value.parameters().to_vec();
    (0..parameters.len()).take_while(|_| value.can_reread()).filter_map(move |position| {
        let original = &value.parameters()[position];
        parameters[position] = original.encoded_as(change(original.encoding?)?);
        let decoded = value.reread(&Reading::Parameters(&parameters));
        parameters[position] = original.clone();
        Some((position, decoded?))
    })
}

/// The counts near `count`, the nearest first. A miscount is a slip of a few; trying more would
/// find fits by chance.
pub(super) fn near(count: u32) -> impl Iterator<Item = u32> {
    const MAX_SLIP: u32 = 4;
    (1..=MAX_SLIP)
        .flat_map(move |slip| [count.checked_sub(slip), count.checked_add(slip)])
        .flatten()
        .filter(|&other| other != u32::MAX)
}
