//! The instructions of the subject that carry a token, read once for all who ask.

use clrlint_metadata::Token;
use clrlint_metadata::body::Opcode;
use clrlint_metadata::tables::{MethodDef, TypeDef};

use crate::{Gap, Linker};

/// An instruction whose token names a row that exists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instruction {
    /// Where it starts, counted from the start of its method's code.
    pub offset: u32,
    /// What it does.
    pub opcode: Opcode,
    /// The row.
    pub token: Token,
}

/// The instructions of one method.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Body<'b, 'a> {
    /// The type that declares the method.
    pub owner: TypeDef<'a>,
    /// The method.
    pub method: MethodDef<'a>,
    /// Those of its instructions that name a row, in order.
    pub instructions: &'b [Instruction],
}

#[derive(Default)]
pub(crate) struct Bodies {
    instructions: Vec<Instruction>,
    /// The rows of the type and of the method, and where the method's instructions end.
    methods: Vec<(u32, u32, usize)>,
}

impl<'a> Linker<'a> {
    /// The methods of the subject that have such instructions. There are none if the subject was
    /// opened without its code, and a body counts up to the first byte that cannot be read.
    pub fn bodies(&self) -> Result<impl Iterator<Item = Body<'_, 'a>>, Gap> {
        let metadata = self.subject.metadata();
        let bodies = self.bodies.get_or_init(|| self.read_bodies()).as_ref().map_err(Gap::clone)?;
        let mut start = 0;
        Ok(bodies.methods.iter().filter_map(move |&(owner, method, end)| {
            let instructions = &bodies.instructions[std::mem::replace(&mut start, end)..end];
            Some(Body { owner: metadata.get(owner)?, method: metadata.get(method)?, instructions })
        }))
    }

    fn read_bodies(&self) -> Result<Bodies, Gap> {
        let metadata = self.subject.metadata();
        let mut bodies = Bodies::default();
        let Some(code) = metadata.code() else { return Ok(bodies) };
        let mut last_owner = None::<TypeDef<'_>>;
        for method in metadata.rows::<MethodDef<'_>>() {
            let Ok(Some(body)) = code.body(method) else { continue };
            // Any number of methods may share a body.
            self.spend(body.size() / 2)?;
            last_owner = last_owner.filter(|it| it.methods().holds(method));
            last_owner = last_owner.or_else(|| method.declaring_type());
            let Some(owner) = last_owner else { continue };
            let start = bodies.instructions.len();
            bodies.instructions.extend(body.token_uses().filter_map(|it| {
                let token = metadata.row(it.operand.token()?)?.token();
                Some(Instruction { offset: it.offset, opcode: it.opcode, token })
            }));
            let end = bodies.instructions.len();
            if end > start {
                bodies.methods.push((owner.token().number(), method.token().number(), end));
            }
        }
        Ok(bodies)
    }
}
