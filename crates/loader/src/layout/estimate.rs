//! Rules out that a class is too large, without placing its fields.

use std::rc::Rc;

use super::declaration::Arrangement;
use super::{Layout, MAX_FIELD_OFFSET, Obstacle};
use crate::{Definition, Gap, Linker, Type};

impl<'a> Linker<'a> {
    /// What keeps `definition` from having a [`layout`](Self::layout), if that is of its own
    /// making and so is not [`Obstacle::Unknown`]. This is quicker than asking for the layout.
    #[inline]
    pub fn own_obstacle(&self, definition: Definition<'a>) -> Option<Obstacle<'a>> {
        let find = || self.find_own_obstacle(definition);
        self.layouts
            .obstacles
            .cached(self, Type::Defined(definition), find)
            .map(Rc::unwrap_or_clone)
    }

    #[inline(never)]
    fn find_own_obstacle(&self, definition: Definition<'a>) -> Option<Rc<Obstacle<'a>>> {
        // Nothing but its size can be wrong with a class that leaves its layout to the runtime.
        let is_plain_class = Arrangement::of(definition.row()) == Some(Arrangement::Auto)
            && !definition.is_value_type();
        if is_plain_class && self.size_bound(definition).is_some_and(|it| it <= MAX_FIELD_OFFSET) {
            return None;
        }
        let obstacle = self.layout_of_fields(&Type::Defined(definition)).err();
        obstacle.filter(|it| !matches!(**it, Obstacle::Unknown(_)))
    }

    /// The size of the known fields of `class` if each had the most padding before it. Absent if
    /// a struct among them has yet to be laid out.
    fn size_bound(&self, class: Definition<'a>) -> Option<u64> {
        let room = |layout: Layout| layout.size.saturating_add(layout.alignment);
        let base = self.base_with_fields(class, &[]).ok()?;
        let mut bound = match base.map(|base| self.layout_of_fields(&base)) {
            Some(Ok(base)) => room(base),
            // A search that meets a limit ends there for all that wait.
            Some(Err(obstacle)) if matches!(obstacle.gap(), Gap::Limit(_)) => return Some(0),
            _ => 0,
        };
        let fields = class.row().fields();
        self.spend(2 * fields.size_hint().1?).ok()?;
        for field in fields.filter(|it| !it.is_static() && !it.is_literal()) {
            let ty = self.storage_type(class, field, &[]);
            let layout = match self.scalar_layout(&ty) {
                Ok(None) => self.layouts.of_types.get(self, &ty)?.ok(),
                scalar => scalar.ok().flatten(),
            };
            bound = bound.saturating_add(layout.map_or(0, room));
        }
        Some(bound)
    }
}
