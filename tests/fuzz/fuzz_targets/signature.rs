//! Signatures, marshalling descriptors and permission sets.

#![no_main]

use clrlint_metadata::marshal::Descriptor;
use clrlint_metadata::permission::PermissionSet;
use clrlint_metadata::signature::{Signature, Type};
use clrlint_metadata::{Bytes, Span};

fn assert_nested(ty: &Type, outer: Span) {
    assert!(outer.contains(ty.span) && !ty.span.is_empty());
    ty.parts().for_each(|part| assert_nested(part, ty.span));
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let blob = Bytes::new(data, 0x1000);
    let errors = [
        Type::read(&mut blob.cursor()).map(|ty| assert_nested(&ty, blob.span())).err(),
        Signature::read(&mut blob.cursor()).err(),
        Descriptor::read(&mut blob.cursor()).err(),
        PermissionSet::read(blob).and_then(|set| set.error),
    ];
    assert!(errors.iter().flatten().all(|error| blob.span().contains(error.span())));
});
