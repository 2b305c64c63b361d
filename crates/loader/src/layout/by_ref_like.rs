//! The value types that may live only on the stack.

use crate::{Gap, Linker, Runtime, Type};

impl<'a> Linker<'a> {
    /// Whether the runtime keeps values of `ty` off the heap, as it does those of a `ref struct`.
    ///
    /// `[IsByRefLike]` means nothing on a class, and nothing at all to .NET Framework.
    pub fn is_by_ref_like(&self, ty: &Type<'a>) -> Result<bool, Gap> {
        let is_named = |name| ty.is_named("System", name);
        // Every runtime knows these by name.
        if is_named("TypedReference")
            || is_named("ArgIterator")
            || is_named("RuntimeArgumentHandle")
        {
            return Ok(ty.found().is_none_or(|it| it.assembly().is_core_library()));
        }
        if !matches!(self.runtime(), Runtime::Core(_) | Runtime::Portable) {
            return Ok(false);
        }
        let Some(definition) = ty.definition()? else { return Ok(false) };
        let is_marked = definition.is_value_type()
            && self.layouts.by_ref_like.cached(self, Type::Defined(definition), || {
                let (assembly, token) = (definition.assembly(), definition.row().token());
                let (namespace, name) = ("System.Runtime.CompilerServices", "IsByRefLikeAttribute");
                self.attributes_named(assembly, token, namespace, name).next().is_some()
            });
        // The search for the attribute ends early once the budget is spent.
        self.spend(0)?;
        definition.stand_in().filter(|_| is_marked).map_or(Ok(is_marked), Err)
    }
}
