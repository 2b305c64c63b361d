use super::{
    ArgumentType, Decoded, Element, EnumRef, Frame, Grammar, Item, ItemKind, MemberKind, Obstacle,
    Place, Scalars, SerString, Stop, Vector, Wanted,
};
use crate::{Bytes, Cursor, Error, ErrorKind, Limit, Primitive, Span, Text};

const PROLOG: [u8; 2] = [0x01, 0x00];
const NULL_STRING: u8 = 0xff;
const NULL_VECTOR: u32 = u32::MAX;

// The codes of II.23.1.16 that blobs use, beside those of the primitives.
const STRING: u8 = 0x0e;
const SZARRAY: u8 = 0x1d;
const TYPE: u8 = 0x50;
const OBJECT: u8 = 0x51;
const FIELD: u8 = 0x53;
const PROPERTY: u8 = 0x54;
const ENUM: u8 = 0x55;

/// Fills `decoded`, which is empty.
pub(super) fn decode<'a>(
    blob: Bytes<'a>,
    grammar: Grammar<'_, 'a>,
    underlying: impl FnMut(EnumRef<'a>) -> Option<Primitive>,
    Decoded { items, stop, rest }: &mut Decoded<'a>,
) {
    let mut decoder = Decoder {
        cursor: blob.cursor(),
        item_start: blob.span().start,
        place: Place::Frame,
        depth: 0,
        vector: None,
        assumed_count: grammar.assumed_count,
        untagged_from: grammar.untagged_from,
        underlying,
        items,
        stop,
    };
    decoder.blob(grammar);
    *rest = blob.split_at(decoder.item_start - blob.span().start).unwrap_or_default().1;
}

/// Each method returns `None` once `stop` is set.
struct Decoder<'d, 'a, U> {
    cursor: Cursor<'a>,
    /// Where the last item ended.
    item_start: usize,
    place: Place,
    depth: usize,
    vector: Option<Vector>,
    assumed_count: Option<(usize, u32)>,
    untagged_from: usize,
    underlying: U,
    items: &'d mut Vec<Item<'a>>,
    stop: &'d mut Option<Stop<'a>>,
}

impl<'a, U: FnMut(EnumRef<'a>) -> Option<Primitive>> Decoder<'_, 'a, U> {
    fn blob(&mut self, grammar: Grammar<'_, 'a>) -> Option<()> {
        let count = match grammar.frame {
            // II.23.3: an attribute without any argument may be an empty blob.
            Frame::Attribute([]) if self.cursor.is_at_end() => return Some(()),
            Frame::Attribute(parameters) => {
                self.prolog()?;
                for (position, &parameter) in parameters.iter().enumerate() {
                    self.place = Place::Fixed(position);
                    self.value(parameter)?;
                }
                self.place = Place::Frame;
                self.read(Wanted::NamedCount, Cursor::u16)?.into()
            }
            Frame::Permission => self.read(Wanted::NamedCount, Cursor::compressed)?,
        };
        self.push(ItemKind::NamedCount(count));

        let mut done = 0;
        while if grammar.ignores_count { !self.cursor.is_at_end() } else { done < count as usize } {
            self.place = Place::Named(done);
            self.named_argument()?;
            done += 1;
        }
        Some(())
    }

    fn prolog(&mut self) -> Option<()> {
        let found = self.read(Wanted::Prolog, Cursor::u16)?.to_le_bytes();
        if found != PROLOG {
            let wrong = if found[0] == PROLOG[0] { found[1] } else { found[0] };
            return self.halt(Wanted::Prolog, Obstacle::Unexpected(wrong), self.pending());
        }
        self.push(ItemKind::Prolog);
        Some(())
    }

    fn named_argument(&mut self) -> Option<()> {
        let kind = match self.read(Wanted::MemberKind, Cursor::u8)? {
            FIELD => MemberKind::Field,
            PROPERTY => MemberKind::Property,
            other => return self.unexpected(Wanted::MemberKind, other),
        };
        self.push(ItemKind::MemberKind(kind));
        let ty = self.argument_type(Wanted::MemberType)?;
        self.push(ItemKind::MemberType(ty));
        let name = self.string(Wanted::MemberName)?;
        self.push(ItemKind::MemberName(name));
        self.value(ty)
    }

    /// A FieldOrPropType.
    fn argument_type(&mut self, wanted: Wanted<'a>) -> Option<ArgumentType<'a>> {
        let is_vector = self.cursor.eat(SZARRAY);
        let element = match self.read(wanted, Cursor::u8)? {
            STRING => Element::String,
            TYPE => Element::Type,
            // A box holds the type of a value, and no value is of type `object` itself.
            OBJECT if is_vector || wanted == Wanted::MemberType => Element::Object,
            ENUM => match self.string(wanted)?.text {
                Some(name) => Element::Enum(EnumRef::Named(name)),
                None => return self.unexpected(wanted, NULL_STRING),
            },
            code => Element::Primitive(
                Primitive::from_code(code).or_else(|| self.unexpected(wanted, code))?,
            ),
        };
        Some(ArgumentType { element, vectors: is_vector.into() })
    }

    fn value(&mut self, ty: ArgumentType<'a>) -> Option<()> {
        for (amount, limit) in [(self.depth, Limit::DEPTH), (self.items.len(), Limit::ITEMS)] {
            if amount > limit.get() {
                return self.halt(Wanted::Elements(0), Obstacle::Limit(limit), self.pending());
            }
        }
        if ty.vectors > 0 {
            return self.vector(ty);
        }
        match ty.element {
            Element::Primitive(primitive) => self.scalars(primitive, None, 1)?,
            Element::Enum(which) => {
                let primitive = self.underlying(which)?;
                self.scalars(primitive, Some(which), 1)?;
            }
            Element::String => {
                let string = self.string(Wanted::String)?;
                self.push(ItemKind::String(string));
            }
            Element::Type => {
                let name = self.string(Wanted::Type)?;
                self.push(ItemKind::Type(name));
            }
            Element::Object if self.cursor.offset() >= self.untagged_from && self.is_at_text() => {
                self.value(ArgumentType::single(Element::String))?;
            }
            Element::Object => {
                let boxed = self.argument_type(Wanted::BoxType)?;
                self.push(ItemKind::BoxType(boxed));
                self.depth += 1;
                self.value(boxed)?;
                self.depth -= 1;
            }
        }
        Some(())
    }

    /// Whether a length comes next, and then some UTF-8 without control characters other than
    /// white space.
    #[cold]
    fn is_at_text(&self) -> bool {
        let bytes = self.cursor.rest().cursor().length_prefixed("a string").unwrap_or_default();
        str::from_utf8(bytes.as_slice()).is_ok_and(|text| {
            !text.is_empty()
                && text.chars().all(|it| !it.is_control() || matches!(it, '\t' | '\r' | '\n'))
        })
    }

    fn vector(&mut self, ty: ArgumentType<'a>) -> Option<()> {
        let written = self.read(Wanted::ElementCount, Cursor::u32)?;
        let count_span = self.pending();
        let count = match self.assumed_count {
            Some((at, assumed)) if at == count_span.start => assumed,
            _ => written,
        };
        self.push(ItemKind::ElementCount(Some(count).filter(|&count| count != NULL_VECTOR), ty));
        if matches!(count, 0 | NULL_VECTOR) {
            return Some(());
        }

        let outer = self.vector.replace(Vector { count_span, count, done: 0 });
        self.depth += 1;
        let element = ArgumentType { vectors: ty.vectors - 1, ..ty };
        match element {
            ArgumentType { vectors: 0, element: Element::Primitive(primitive) } => {
                self.expect_room(count, primitive.size())?;
                self.scalars(primitive, None, count)?;
            }
            ArgumentType { vectors: 0, element: Element::Enum(which) } => {
                let primitive = self.underlying(which)?;
                self.expect_room(count, primitive.size())?;
                self.scalars(primitive, Some(which), count)?;
            }
            _ => {
                self.expect_room(count, 1)?;
                for done in 0..count {
                    self.vector = Some(Vector { count_span, count, done });
                    self.value(element)?;
                }
            }
        }
        self.depth -= 1;
        self.vector = outer;
        Some(())
    }

    fn expect_room(&mut self, count: u32, size: usize) -> Option<()> {
        let rest = self.cursor.rest();
        if count as usize > rest.len() / size {
            return self.halt(Wanted::Elements(size), Obstacle::EndOfBlob, rest.span());
        }
        Some(())
    }

    fn scalars(
        &mut self,
        primitive: Primitive,
        of_enum: Option<EnumRef<'a>>,
        count: u32,
    ) -> Option<()> {
        let len = count as usize * primitive.size();
        let bytes = self.read(Wanted::Scalar(primitive), |cursor, what| cursor.take(len, what))?;
        self.push(ItemKind::Scalars(Scalars { primitive, of_enum, bytes }));
        Some(())
    }

    fn underlying(&mut self, which: EnumRef<'a>) -> Option<Primitive> {
        (self.underlying)(which)
            .or_else(|| self.halt(Wanted::Enum(which), Obstacle::UnknownEnum, self.pending()))
    }

    fn string(&mut self, wanted: Wanted<'a>) -> Option<SerString<'a>> {
        let start = self.cursor.offset();
        let text = if self.cursor.eat(NULL_STRING) {
            None
        } else if let Some((_, len)) = self.assumed_count.filter(|&(at, _)| at == start) {
            self.read(wanted, Cursor::compressed)?;
            Some(Text::new(self.read(wanted, |cursor, what| cursor.take(len as usize, what))?))
        } else {
            Some(Text::new(self.read(wanted, Cursor::length_prefixed)?))
        };
        Some(SerString { span: self.cursor.span_from(start), text })
    }

    #[inline]
    fn read<T>(
        &mut self,
        wanted: Wanted<'a>,
        read: impl FnOnce(&mut Cursor<'a>, &'static str) -> Result<T, Error>,
    ) -> Option<T> {
        match read(&mut self.cursor, "an attribute") {
            Ok(value) => Some(value),
            Err(error) => match (error.kind(), self.cursor.peek()) {
                (ErrorKind::Undefined(..), Some(byte)) => {
                    self.halt(wanted, Obstacle::Unexpected(byte), error.span())
                }
                _ => self.halt(wanted, Obstacle::EndOfBlob, error.span().to(self.pending())),
            },
        }
    }

    /// What has been read since the last item.
    fn pending(&self) -> Span {
        self.cursor.span_from(self.item_start)
    }

    #[inline]
    fn push(&mut self, kind: ItemKind<'a>) {
        self.items.push(Item { span: self.pending(), place: self.place, depth: self.depth, kind });
        self.item_start = self.cursor.offset();
    }

    /// Stops at the byte that was just read.
    fn unexpected<T>(&mut self, wanted: Wanted<'a>, byte: u8) -> Option<T> {
        self.halt(wanted, Obstacle::Unexpected(byte), Span::new(self.cursor.offset() - 1, 1))
    }

    #[cold]
    fn halt<T>(&mut self, wanted: Wanted<'a>, obstacle: Obstacle, span: Span) -> Option<T> {
        let (place, depth, vector) = (self.place, self.depth, self.vector);
        *self.stop = Some(Stop { span, place, depth, vector, wanted, obstacle });
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OBJECT_PARAMETER: [ArgumentType<'_>; 1] = [ArgumentType::single(Element::Object)];

    fn read<'a>(blob: &'a [u8], parameters: &[ArgumentType<'a>]) -> Decoded<'a> {
        Decoded::read(Bytes::new(blob, 0), Grammar::attribute(parameters), |_| {
            Some(Primitive::Int16)
        })
    }

    #[test]
    fn items_tile_the_blob() {
        let blob = b"\x01\x00\x1d\x51\x02\0\0\0\x0e\xff\x55\x01E\x07\x00\x01\x00\x54\x02\x01P\x01";
        let decoded = read(blob, &OBJECT_PARAMETER);
        assert!(decoded.is_exact());
        let layout: Vec<_> =
            decoded.items().iter().map(|item| (item.span.len(), item.depth)).collect();
        let fixed = [(2, 0), (2, 0), (4, 1), (1, 2), (1, 3), (3, 2), (2, 3)];
        let named = [(2, 0), (1, 0), (1, 0), (2, 0), (1, 0)];
        assert_eq!(layout, [&fixed[..], &named].concat());
    }

    #[test]
    fn a_stop_says_which_element_was_wanted() {
        let strings = [ArgumentType::single(Element::String).vector()];
        let decoded = read(b"\x01\x00\x02\0\0\0\x01a\x05b", &strings);
        let stop = decoded.stop().unwrap();
        assert_eq!((stop.wanted, stop.obstacle), (Wanted::String, Obstacle::EndOfBlob));
        assert_eq!(stop.vector, Some(Vector { count_span: Span::new(2, 4), count: 2, done: 1 }));
        assert_eq!(decoded.rest().as_slice(), b"\x05b");
    }

    #[test]
    fn a_huge_count_is_held_against_the_bytes_left() {
        let longs = [ArgumentType::single(Element::Primitive(Primitive::Int64)).vector()];
        let decoded = read(b"\x01\x00\xff\xff\xff\x7f\0\0", &longs);
        assert_eq!(decoded.stop().unwrap().wanted, Wanted::Elements(8));
    }

    #[test]
    fn refuses_endless_boxes() {
        let blob = [&PROLOG[..], &b"\x1d\x51\x01\0\0\0".repeat(100_000)].concat();
        let decoded = read(&blob, &OBJECT_PARAMETER);
        assert_eq!(decoded.stop().unwrap().obstacle, Obstacle::Limit(Limit::DEPTH));
    }

    #[test]
    fn scalars_print_by_their_type() {
        let shown = |primitive, bytes: &[u8]| {
            let scalars = Scalars { primitive, of_enum: None, bytes: Bytes::new(bytes, 0) };
            scalars.values().map(|value| value.to_string()).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(shown(Primitive::Int16, &[0xfe, 0xff, 0x00, 0x01]), "-2 256");
        assert_eq!(shown(Primitive::Boolean, &[0, 1, 2]), "false true 2");
        assert_eq!(shown(Primitive::Char, &[0x41, 0, 0x1b, 0, 0, 0xd8]), r"'A' '\u001b' '\ud800'");
        assert_eq!(shown(Primitive::Single, &[0, 0, 0x80, 0x3f]), "1.0");
    }
}
