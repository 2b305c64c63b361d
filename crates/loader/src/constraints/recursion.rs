//! Type parameters that lead back to themselves: through constraints, or through inheritance.

use clrlint_metadata::Token;
use clrlint_metadata::tables::{
    AnyRow, GenericParam, GenericParamConstraint, InterfaceImpl, TypeDefOrRef, TypeOrMethodDef,
};

use crate::cycles::cycles;
use crate::{Definition, Gap, Linker, Map, Type};

/// A type parameter that its type passes on to another, in a base type or interface.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Substitution<'a> {
    /// The type that passes it on.
    pub owner: Definition<'a>,
    /// The row that does so: the type's own for its base, or an InterfaceImpl.
    pub row: AnyRow<'a>,
    /// The base type or interface.
    pub supertype: Type<'a>,
    /// The instance, in that or as that, which receives it.
    pub instance: Type<'a>,
    /// Whether the parameter is only a part of the argument, and so is passed on grown.
    pub expands: bool,
}

/// A parameter of a type, by its number.
type Node<'a> = (Definition<'a>, u32);
type Edges<'a> = Map<u32, Vec<(Node<'a>, Substitution<'a>)>>;

impl<'a> Linker<'a> {
    /// The constraints by which parameters of the subject are constrained to themselves: one cycle
    /// for each group of such parameters.
    pub fn constraint_cycles(&self) -> Vec<Vec<GenericParamConstraint<'a>>> {
        let metadata = self.subject.metadata();
        let rows = metadata.rows::<GenericParamConstraint<'_>>();
        let edges: Vec<_> = rows.filter_map(|row| Some((sibling_constraint(row)?, row))).collect();
        let mut by_source: Map<_, Vec<_>> = Map::default();
        for &((owner, [from, to]), row) in &edges {
            by_source.entry((owner, from)).or_default().push(((owner, to), row));
        }
        let roots = edges.iter().map(|&((owner, [from, _]), _)| (owner, from));
        cycles(roots, |node| by_source.remove(node).unwrap_or_default(), |_| true)
    }

    /// The cycles by which the base types and interfaces of a generic type name ever larger
    /// instances of it (II.9.2). Each starts with an expanding substitution in the subject.
    pub fn expanding_cycles(&self) -> Vec<Vec<Substitution<'a>>> {
        let roots = self.subject.metadata().rows::<GenericParam<'_>>().filter_map(|parameter| {
            let TypeOrMethodDef::TypeDef(owner) = parameter.owner().ok()? else { return None };
            Some((self.own(owner), parameter.number().into()))
        });
        let mut by_owner: Map<_, Edges<'a>> = Map::default();
        let edges_from = |&(owner, number): &Node<'a>| {
            let edges = by_owner.entry(owner);
            let edges = edges.or_insert_with(|| self.substitutions(owner).unwrap_or_default());
            edges.remove(&number).unwrap_or_default()
        };
        cycles(roots, edges_from, |edge| edge.expands && self.is_subject(edge.owner.assembly()))
    }

    fn substitutions(&self, owner: Definition<'a>) -> Result<Edges<'a>, Gap> {
        let (assembly, mut edges) = (owner.assembly(), Edges::default());
        if owner.stand_in().is_some() || self.is_foreign_core(owner) {
            return Ok(edges);
        }
        let base = owner.row().extends().ok().flatten().map(|base| (owner.row().into(), base));
        let interfaces = assembly.metadata().rows_of::<InterfaceImpl<'_>>(owner.row().token());
        let interfaces = interfaces.filter_map(|row| Some((row.into(), row.interface().ok()?)));
        for (row, named) in base.into_iter().chain(interfaces) {
            let supertype = self.resolve(assembly, named, &[]);
            if !matches!(supertype, Type::Constructed(_)) {
                continue;
            }
            self.spend(supertype.size())?;
            for instance in parts(&supertype) {
                let Some(generic) = instance.found().filter(|&it| !self.is_foreign_core(it)) else {
                    continue;
                };
                for (argument, position) in instance.arguments().iter().zip(0..) {
                    self.spend(4 * argument.size())?;
                    for part in parts(argument) {
                        let Type::Parameter(number) = *part else { continue };
                        let (supertype, instance) = (supertype.clone(), instance.clone());
                        let expands = !argument.is_parameter();
                        let edge = Substitution { owner, row, supertype, instance, expands };
                        edges.entry(number).or_default().push(((generic, position), edge));
                    }
                }
            }
        }
        Ok(edges)
    }
}

/// The owner and the two numbers, if `row` constrains one of its parameters to another.
fn sibling_constraint(row: GenericParamConstraint<'_>) -> Option<(Token, [u32; 2])> {
    const VAR: u8 = 0x13;
    const MVAR: u8 = 0x1e;
    let TypeDefOrRef::TypeSpec(spec) = row.constraint().ok()? else { return None };
    let parameter: GenericParam<'_> = row.owner().ok()?;
    let (owner, mut cursor) = (parameter.owner().ok()?, spec.signature().ok()?.cursor());
    let sibling = if matches!(owner, TypeOrMethodDef::TypeDef(_)) { VAR } else { MVAR };
    let other = cursor.eat(sibling).then(|| cursor.compressed("a number"))?.ok()?;
    Some((owner.token(), [parameter.number().into(), other]))
}

/// `ty` and all that it is made of.
fn parts<'t, 'a>(ty: &'t Type<'a>) -> Vec<&'t Type<'a>> {
    let mut parts = Vec::with_capacity(ty.size());
    ty.find_map::<()>(&mut |part| {
        parts.push(part);
        None
    });
    parts
}
