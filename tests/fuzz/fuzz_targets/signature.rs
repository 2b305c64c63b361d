//! Signatures, marshalling descriptors and permission sets.

#![no_main]

use clrlint_metadata::marshal::Descriptor;
use clrlint_metadata::permission::PermissionSet;
use clrlint_metadata::signature::{Signature, Skim, Type};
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

    // What a skim gets through, the parser reads to its end.
    let (mut ty, mut signature) = (blob.cursor(), blob.cursor());
    if Skim::ty(blob).and_then(Skim::if_sound).is_some() {
        assert!(Type::read(&mut ty).is_ok() && ty.is_at_end());
    }
    if Skim::signature(blob).and_then(Skim::if_sound).is_some() {
        assert!(Signature::read(&mut signature).is_ok() && signature.is_at_end());
    }
});
