//! Resolves the type names that blobs hold.

use std::fmt::Write;

use clrlint_metadata::type_name::{Problem, Suffix, TypeName};
use clrlint_metadata::{ErrorKind, Text, Version};

use crate::assembly::FullName;
use crate::describe::Bounded;
use crate::linker::cached;
use crate::tokens::{defined, nested_type, not_found};
use crate::{Builtin, Definition, Form, Gap, Linker, Miss, Runtime, Type};

/// The namespaces, with all below them, in which the core libraries of .NET, .NET Framework and
/// Mono define types.
const CORE_NAMESPACES: [&str; 9] = [
    "System",
    "Internal",
    "Microsoft.Win32",
    "Microsoft.Reflection",
    "Microsoft.Runtime",
    "Microsoft.CodeAnalysis",
    "Mono",
    "Windows.Foundation",
    "FxResources",
];

impl<'a> Linker<'a> {
    /// The type that a name in one of the subject's blobs stands for; `None` if it does not parse.
    pub fn resolve_name(&self, text: Text<'a>) -> Option<Type<'a>> {
        cached(&self.type_names, text.as_slice(), || match TypeName::parse(text) {
            Ok(name) => Some(self.parsed_name(&name)),
            Err(error) => match error.problem {
                Problem::Limit(limit) => Some(Type::unknown(
                    self.unreadable(self.subject, ErrorKind::Limit(limit).at(error.span)),
                )),
                _ => None,
            },
        })
    }

    fn parsed_name(&self, name: &TypeName<'_>) -> Type<'a> {
        let mut ty = match self.path(name) {
            Ok(definition) => defined(definition),
            Err(miss) => not_found(full_name(name), miss, None),
        };
        if !name.arguments.is_empty() {
            let arguments = name.arguments.iter().map(|argument| self.parsed_name(argument));
            ty = self.construct(Form::Instance, ty, arguments.collect());
        }
        name.suffixes.iter().fold(ty, |inner, suffix| {
            let form = match *suffix {
                Suffix::Pointer => Form::Pointer,
                Suffix::ByRef => Form::ByRef,
                Suffix::Vector => Form::Vector,
                Suffix::Array(rank) => Form::Array(rank),
            };
            self.construct(form, inner, Vec::new())
        })
    }

    fn path(&self, name: &TypeName<'_>) -> Result<Definition<'a>, Miss<'a>> {
        self.spend(name.path.len() * 8)?;
        let mut segments = name.path.iter().map(|segment| segment.unescaped());
        let outermost = segments.next().unwrap_or_default();
        let outermost = FullName::split(&outermost);
        let is_projected = self.subject.metadata().is_windows_metadata();
        let top_level = match &name.assembly {
            Some(assembly) if assembly.is_windows_runtime => self.windows_type(&outermost)?,
            _ if is_projected => self.projected(name, &outermost)?,
            Some(assembly) => {
                let scope = self
                    .assembly_named(&String::from_utf8_lossy(&assembly.name), assembly.version)?;
                self.top_level(scope, &outermost)?
            }
            None => self.bare(&outermost)?,
        };
        segments.try_fold(top_level, |enclosing, segment| self.nested_by_name(enclosing, &segment))
    }

    /// .NET 9 drops all of a nested name up to its last dot, where earlier runtimes take that for
    /// a namespace. Where the runtime is not known to be one of those, either reading will do.
    fn nested_by_name(
        &self,
        enclosing: Definition<'a>,
        text: &[u8],
    ) -> Result<Definition<'a>, Miss<'a>> {
        let with_namespace = || nested_type(enclosing, &FullName::split(text));
        let Some(dot) = text.iter().rposition(|&byte| byte == b'.') else {
            return with_namespace();
        };
        let without = || nested_type(enclosing, &FullName::new(b"", &text[dot + 1..]));
        match self.runtime() {
            Runtime::Core(Version([0..=8, ..])) | Runtime::Framework(_) => with_namespace(),
            Runtime::Core(Version([9, ..])) => without(),
            _ => with_namespace().or_else(|_| without()),
        }
    }

    /// In a WinMD file a name may stand for a type of any other, so nothing is certainly missing.
    fn projected(
        &self,
        name: &TypeName<'_>,
        outermost: &FullName<'_>,
    ) -> Result<Definition<'a>, Miss<'a>> {
        self.windows_type(outermost).or_else(|miss| {
            let scope = match &name.assembly {
                Some(assembly) => {
                    self.assembly_named(&String::from_utf8_lossy(&assembly.name), None).ok()
                }
                None => self.core_library().ok(),
            };
            scope.and_then(|scope| self.top_level(scope, outermost).ok()).ok_or(miss)
        })
    }

    /// II.23.3: the assembly that holds the row, then the core library, and never anything else.
    fn bare(&self, name: &FullName<'_>) -> Result<Definition<'a>, Miss<'a>> {
        let own_miss = match self.own_type(self.subject, name) {
            Ok(definition) => return Ok(definition),
            Err(Miss::NoType(assembly)) if self.is_subject(assembly) => Miss::NoBareType,
            Err(miss) => miss,
        };
        match self.core_library().map_err(Miss::from).and_then(|core| self.top_level(core, name)) {
            Ok(definition) => Ok(definition),
            Err(Miss::Unknown(gap)) if is_core_namespace(name.namespace) => Err(gap.into()),
            Err(_) => Err(own_miss),
        }
    }

    /// The definition of a type of the `System` namespace in the core library.
    pub(crate) fn system_type(&self, name: &str) -> Result<Definition<'a>, Gap> {
        let core = self.core_library()?;
        self.top_level(core, &FullName::new(b"System", name.as_bytes())).map_err(|miss| miss.gap())
    }

    /// As [`Type::definition`], but also for built-in types.
    pub fn definition_of(&self, ty: &Type<'a>) -> Result<Option<Definition<'a>>, Gap> {
        match ty {
            Type::Builtin(builtin) => self.system_type(Builtin::system_name(*builtin)).map(Some),
            _ => ty.definition(),
        }
    }
}

fn is_core_namespace(namespace: &[u8]) -> bool {
    CORE_NAMESPACES
        .iter()
        .any(|core| matches!(namespace.strip_prefix(core.as_bytes()), Some([] | [b'.', ..])))
}

fn full_name(name: &TypeName<'_>) -> String {
    Bounded::text(|out| {
        for (position, segment) in name.path.iter().enumerate() {
            let separator = if position == 0 { "" } else { "+" };
            write!(out, "{separator}{}", String::from_utf8_lossy(&segment.unescaped()))?;
        }
        Ok(())
    })
}
