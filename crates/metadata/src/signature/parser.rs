use super::{
    ArrayShape, Convention, Header, MethodSignature, Modifier, Named, Signature, Type, TypeKind,
};
use crate::tables::TypeDefOrRef;
use crate::{Cursor, ErrorKind, Limit, Primitive, Result, Span, Token};

const VALUETYPE: u8 = 0x11;
const CLASS: u8 = 0x12;

pub(super) struct Parser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    types_read: usize,
}

impl<'c, 'a> Parser<'c, 'a> {
    pub(super) fn new(cursor: &'c mut Cursor<'a>) -> Self {
        Self { cursor, types_read: 0 }
    }

    pub(super) fn signature(&mut self) -> Result<Signature> {
        let start = self.cursor.offset();
        let header = self.header()?;
        Ok(match header.convention() {
            Some(Convention::Field) => Signature::Field(self.ty(0)?),
            Some(Convention::Locals) => Signature::Locals(self.counted(|parser| parser.ty(0))?),
            Some(Convention::Instantiation) => {
                Signature::Instantiation(self.counted(|parser| parser.ty(0))?)
            }
            Some(Convention::Property) => Signature::Property(self.method_after(header, start, 0)?),
            Some(_) => Signature::Method(self.method_after(header, start, 0)?),
            None => return self.undefined("a calling convention", header.0),
        })
    }

    pub(super) fn method(&mut self, depth: usize) -> Result<MethodSignature> {
        let start = self.cursor.offset();
        let header = self.header()?;
        self.method_after(header, start, depth)
    }

    fn header(&mut self) -> Result<Header> {
        self.cursor.u8("a signature").map(Header)
    }

    fn method_after(
        &mut self,
        header: Header,
        start: usize,
        depth: usize,
    ) -> Result<MethodSignature> {
        let generic_count = if header.is_generic() {
            self.cursor.compressed("a count of type parameters")?
        } else {
            0
        };
        let count = self.cursor.compressed("a count of parameters")?;
        let return_type = self.ty(depth)?;
        let parameters = self.repeat(count, |parser| parser.ty(depth))?;
        let span = self.cursor.span_from(start);
        Ok(MethodSignature { span, header, generic_count, return_type, parameters })
    }

    #[inline]
    pub(super) fn ty(&mut self, depth: usize) -> Result<Type> {
        let start = self.cursor.offset();
        let code = self.cursor.u8("a type")?;
        self.types_read += 1;
        for (amount, limit) in [(depth, Limit::DEPTH), (self.types_read, Limit::TYPES)] {
            if amount > limit.get() {
                return Err(ErrorKind::Limit(limit).at(self.cursor.span_from(start)));
            }
        }
        let kind = match Primitive::from_code(code) {
            Some(primitive) => TypeKind::Primitive(primitive),
            None => self.kind(code, depth + 1)?,
        };
        Ok(Type { span: self.cursor.span_from(start), kind })
    }

    /// The rest of a type whose element type (II.23.1.16) has been read.
    #[inline(never)]
    fn kind(&mut self, code: u8, depth: usize) -> Result<TypeKind> {
        Ok(match code {
            0x01 => TypeKind::Void,
            0x0e => TypeKind::String,
            0x0f => TypeKind::Pointer(self.inner(depth)?),
            0x10 => TypeKind::ByRef(self.inner(depth)?),
            VALUETYPE | CLASS => TypeKind::Named(self.named(code)?),
            0x13 => TypeKind::TypeParameter(self.cursor.compressed("a type parameter")?),
            0x14 => TypeKind::Array(self.inner(depth)?, Box::new(self.shape()?)),
            0x15 => match self.cursor.u8("a generic instantiation")? {
                code @ (VALUETYPE | CLASS) => {
                    TypeKind::Instance(self.named(code)?, self.counted(|parser| parser.ty(depth))?)
                }
                code => return self.undefined("the kind of a generic type", code),
            },
            0x16 => TypeKind::TypedReference,
            0x18 => TypeKind::IntPtr,
            0x19 => TypeKind::UIntPtr,
            0x1b => TypeKind::Function(Box::new(self.method(depth)?)),
            0x1c => TypeKind::Object,
            0x1d => TypeKind::Vector(self.inner(depth)?),
            0x1e => TypeKind::MethodParameter(self.cursor.compressed("a type parameter")?),
            0x1f | 0x20 => {
                let modifier = Modifier { is_required: code == 0x1f, token: self.token()? };
                TypeKind::Modified(modifier, self.inner(depth)?)
            }
            0x41 => TypeKind::Sentinel(self.inner(depth)?),
            0x45 => TypeKind::Pinned(self.inner(depth)?),
            _ => return self.undefined("an element type", code),
        })
    }

    fn inner(&mut self, depth: usize) -> Result<Box<Type>> {
        self.ty(depth).map(Box::new)
    }

    fn named(&mut self, code: u8) -> Result<Named> {
        Ok(Named { is_value_type: code == VALUETYPE, token: self.token()? })
    }

    fn token(&mut self) -> Result<Token> {
        let start = self.cursor.offset();
        let raw = self.cursor.compressed("a type token")?;
        let undefined = ErrorKind::Undefined("a TypeDefOrRef tag", raw & 0x3);
        TypeDefOrRef::decode(raw).ok_or(undefined.at(self.cursor.span_from(start)))
    }

    fn shape(&mut self) -> Result<ArrayShape> {
        let (start, what) = (self.cursor.offset(), "an array shape");
        let rank = self.cursor.compressed(what)?;
        let sizes = self.counted(|parser| parser.cursor.compressed(what))?;
        let lower_bounds = self.counted(|parser| parser.cursor.compressed_signed(what))?;
        Ok(ArrayShape { span: self.cursor.span_from(start), rank, sizes, lower_bounds })
    }

    fn counted<T>(&mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let count = self.cursor.compressed("a count")?;
        self.repeat(count, read)
    }

    /// The count is not trusted: the vector grows with what is really there.
    fn repeat<T>(&mut self, count: u32, read: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::with_capacity(count.min(16) as usize);
        for _ in 0..count {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// Blames the byte that was just read.
    fn undefined<T>(&self, what: &'static str, byte: u8) -> Result<T> {
        Err(ErrorKind::Undefined(what, byte.into()).at(Span::new(self.cursor.offset() - 1, 1)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bytes, TableId};

    fn read(blob: &[u8]) -> Result<Signature> {
        Signature::read(&mut Bytes::new(blob, 0).cursor())
    }

    fn field(blob: &[u8]) -> TypeKind {
        match read(&[&[0x06], blob].concat()).unwrap() {
            Signature::Field(ty) => ty.kind,
            other => panic!("not a field: {other:?}"),
        }
    }

    #[test]
    fn reads_a_generic_method() {
        let Signature::Method(method) = read(&[0x30, 2, 1, 0x1e, 1, 0x10, 0x13, 0]).unwrap() else {
            panic!()
        };
        assert_eq!(method.generic_count, 2);
        assert_eq!(method.return_type.kind, TypeKind::MethodParameter(1));
        assert_eq!(method.parameters[0].span, Span::new(5, 3));
        assert_eq!(method.parameters[0].parts().next().unwrap().kind, TypeKind::TypeParameter(0));
    }

    #[test]
    fn reads_an_instantiation() {
        let TypeKind::Instance(generic, arguments) = field(&[0x15, 0x11, 0x49, 2, 0x08, 0x0e])
        else {
            panic!()
        };
        assert_eq!(
            generic,
            Named { is_value_type: true, token: Token::new(TableId::TypeRef, 0x12) }
        );
        assert_eq!(arguments[1].kind, TypeKind::String);
    }

    #[test]
    fn reads_an_array_shape() {
        let TypeKind::Array(_, shape) = field(&[0x14, 0x08, 3, 1, 5, 2, 0x7b, 0x06]) else {
            panic!()
        };
        assert_eq!((shape.rank, shape.sizes, shape.lower_bounds), (3, vec![5], vec![-3, 3]));
    }

    #[test]
    fn a_sentinel_is_not_counted_as_a_parameter() {
        let Signature::Method(method) = read(&[0x05, 2, 0x01, 0x0e, 0x41, 0x08]).unwrap() else {
            panic!()
        };
        assert!(matches!(method.parameters[1].kind, TypeKind::Sentinel(_)));
    }

    #[test]
    fn blames_the_undefined_byte() {
        let error = ErrorKind::Undefined("an element type", 0x17).at(Span::new(3, 1));
        assert_eq!(read(&[0x07, 2, 0x08, 0x17]), Err(error));
    }

    #[test]
    fn a_huge_count_only_runs_out_of_bytes() {
        let error = read(&[0x07, 0xdf, 0xff, 0xff, 0xff, 0x08]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Truncated("a type"));
    }

    #[test]
    fn refuses_endless_nesting() {
        let blob = [&[0x06][..], &vec![0x1d; 100_000]].concat();
        assert_eq!(read(&blob).unwrap_err().kind(), ErrorKind::Limit(Limit::DEPTH));
    }
}
