use super::element::undefined;
use super::{ArrayShape, Convention, Element, Header, MethodSignature, Signature, Type, TypeKind};
use crate::{Cursor, ErrorKind, Limit, Primitive, Result};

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
            None => return Err(undefined("a calling convention", header.0, self.cursor)),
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
        Ok(match Element::after(code, self.cursor)? {
            Element::Void => TypeKind::Void,
            Element::Primitive(primitive) => TypeKind::Primitive(primitive),
            Element::IntPtr => TypeKind::IntPtr,
            Element::UIntPtr => TypeKind::UIntPtr,
            Element::String => TypeKind::String,
            Element::Object => TypeKind::Object,
            Element::TypedReference => TypeKind::TypedReference,
            Element::Named(named) => TypeKind::Named(named),
            Element::Instance(generic, count) => {
                TypeKind::Instance(generic, self.repeat(count, |parser| parser.ty(depth))?)
            }
            Element::TypeParameter(number) => TypeKind::TypeParameter(number),
            Element::MethodParameter(number) => TypeKind::MethodParameter(number),
            Element::Vector => TypeKind::Vector(self.inner(depth)?),
            Element::Array => TypeKind::Array(self.inner(depth)?, Box::new(self.shape()?)),
            Element::Pointer => TypeKind::Pointer(self.inner(depth)?),
            Element::ByRef => TypeKind::ByRef(self.inner(depth)?),
            Element::Function => TypeKind::Function(Box::new(self.method(depth)?)),
            Element::Modified(modifier) => TypeKind::Modified(modifier, self.inner(depth)?),
            Element::Pinned => TypeKind::Pinned(self.inner(depth)?),
            Element::Sentinel => TypeKind::Sentinel(self.inner(depth)?),
        })
    }

    fn inner(&mut self, depth: usize) -> Result<Box<Type>> {
        self.ty(depth).map(Box::new)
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signature::Named;
    use crate::{Bytes, Span, TableId, Token};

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
