//! Finds assemblies, and top-level types in them through forwarders.

use clrlint_metadata::tables::{
    AssemblyRef, Implementation, ResolutionScope, TypeDefOrRef, TypeRef,
};
use clrlint_metadata::{Text, Version};

use crate::assembly::{Entry, FullName, is_named};
use crate::linker::cached;
use crate::{Assembly, Definition, Gap, Linker, Located, Lookup, Miss};

/// Assemblies that define `System.Object`, or forward it to the one that does.
const CORE_FACADES: [&str; 4] =
    ["System.Runtime", "netstandard", "mscorlib", "System.Private.CoreLib"];

/// Real chains have up to three links, so a longer one than this is a loop.
const MAX_FORWARDS: usize = 64;

/// An assembly to look in.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) assembly: &'a Assembly,
    /// The first stand-in on the way here.
    pub(crate) stand_in: Option<&'a Assembly>,
}

impl<'a> Scope<'a> {
    pub(crate) const fn certain(assembly: &'a Assembly) -> Self {
        Self { assembly, stand_in: None }
    }

    const fn standing_in(assembly: &'a Assembly) -> Self {
        Self { assembly, stand_in: Some(assembly) }
    }

    /// Why something that is not found here may exist all the same.
    pub(crate) fn why_incomplete(self) -> Option<Gap> {
        let assembly = self.assembly;
        if let Some(stand_in) = self.stand_in {
            Some(Gap::StandIn(stand_in.shared_name()))
        } else {
            assembly.is_reference_assembly().then(|| Gap::ReferenceOnly(assembly.shared_name()))
        }
    }

    pub(crate) fn miss(self, certain: Miss<'a>) -> Miss<'a> {
        self.why_incomplete().map_or(certain, Miss::Unknown)
    }
}

impl<'a> Linker<'a> {
    /// Whether the references are the whole deployment.
    pub fn is_closed(&self) -> bool {
        self.references.is_closed()
    }

    /// Whether `assembly` is the subject, or will get its own turn as one.
    pub fn is_checked(&self, assembly: &Assembly) -> bool {
        self.is_subject(assembly) || self.references.is_checked(assembly.name())
    }

    pub(crate) fn assembly_named(
        &self,
        name: &str,
        version: Option<Version>,
    ) -> Result<Scope<'a>, Miss<'a>> {
        cached(&self.assemblies, (name.to_ascii_lowercase(), version), || {
            if name.eq_ignore_ascii_case(self.subject.name()) {
                return Ok(Scope::certain(self.subject));
            }
            let assembly = match self.references.find(name, version) {
                Located::Found(assembly) => self.pin(assembly),
                Located::StandIn(assembly) => {
                    return Ok(Scope::standing_in(self.pin(assembly)));
                }
                Located::Unreadable => return Err(Gap::Unreadable(name.into()).into()),
                Located::Absent => return Err(Miss::NoAssembly(name.into())),
                Located::Unknown => return Err(Gap::NotFound(name.into()).into()),
            };
            let is_older = assembly.version() < version && !self.references.runs_older_versions();
            Ok(if is_older { Scope::standing_in(assembly) } else { Scope::certain(assembly) })
        })
    }

    /// The assembly called `name`, if it is the one that will run and is older than `version`.
    pub fn outdated(&self, name: &str, version: Version) -> Option<&'a Assembly> {
        let Scope { assembly, stand_in } = self.assembly_named(name, Some(version)).ok()?;
        (stand_in.is_none() && assembly.version()? < version).then_some(assembly)
    }

    /// The assembly that an AssemblyRef of the subject will load. A stand-in is a gap.
    pub fn assembly_of(&self, row: AssemblyRef<'a>) -> Lookup<&'a Assembly> {
        match self.assembly_ref(self.subject, row) {
            Ok(Scope { assembly, stand_in: None }) => Ok(Some(assembly)),
            Ok(Scope { stand_in: Some(stand_in), .. }) => Err(Gap::StandIn(stand_in.shared_name())),
            Err(Miss::Unknown(gap)) => Err(gap),
            Err(_) => Ok(None),
        }
    }

    fn assembly_ref(
        &self,
        from: &'a Assembly,
        row: AssemblyRef<'a>,
    ) -> Result<Scope<'a>, Miss<'a>> {
        self.assembly_refs.cached(self, from, row.token(), || {
            let name = self.read(from, row.name())?;
            self.assembly_named(&name.to_string_lossy(), Some(row.version()))
        })
    }

    pub(crate) fn module_named(&self, file_name: Text<'_>) -> Result<Scope<'a>, Miss<'a>> {
        let file_name = file_name.to_string_lossy();
        // No assembly name starts with a NUL, so modules can share the cache of assemblies.
        cached(&self.assemblies, (format!("\0{file_name}"), None), || {
            if file_name.eq_ignore_ascii_case(self.subject.name()) {
                return Ok(Scope::certain(self.subject));
            }
            let module = self.references.find_module(&file_name);
            Ok(Scope::certain(self.pin(module.ok_or_else(|| Gap::NotFound(file_name.into()))?)))
        })
    }

    /// The top-level type that a TypeRef of `from` names.
    pub(crate) fn referenced(
        &self,
        from: &'a Assembly,
        scope: Option<ResolutionScope<'a>>,
        name: &FullName<'_>,
    ) -> Result<Definition<'a>, Miss<'a>> {
        let is_projected = from.metadata().is_windows_metadata();
        let scope = match scope {
            Some(ResolutionScope::AssemblyRef(row)) if row.is_windows_runtime() => {
                return self.windows_type(name);
            }
            Some(ResolutionScope::AssemblyRef(row)) if is_projected => {
                return self.windows_type(name).or_else(|_| self.marker_type(from, row, name));
            }
            Some(ResolutionScope::AssemblyRef(row)) => self.assembly_ref(from, row)?,
            Some(ResolutionScope::ModuleRef(row)) => {
                self.module_named(self.read(from, row.name())?)?
            }
            _ if is_projected => {
                return self
                    .top_level(Scope::certain(from), name)
                    .or_else(|_| self.windows_type(name));
            }
            _ => return self.own_type(from, name),
        };
        self.top_level(scope, name)
    }

    /// A type that `from` expects in its own assembly.
    pub(crate) fn own_type(
        &self,
        from: &'a Assembly,
        name: &FullName<'_>,
    ) -> Result<Definition<'a>, Miss<'a>> {
        self.top_level(Scope::certain(from), name).or_else(|miss| match from.version() {
            Some(_) => Err(miss),
            None if self.is_subject(from) => Err(Gap::Netmodule.into()),
            None => self.own_type(self.subject, name),
        })
    }

    /// A WinMD file names types of .NET only as markers, in assemblies that need not exist.
    fn marker_type(
        &self,
        from: &'a Assembly,
        row: AssemblyRef<'a>,
        name: &FullName<'_>,
    ) -> Result<Definition<'a>, Miss<'a>> {
        let assembly_name = self.read(from, row.name())?.to_string_lossy();
        let found = self.assembly_named(&assembly_name, None);
        let scope = found.map_err(|_| Gap::NotFound(assembly_name.into()))?;
        self.top_level(Scope::standing_in(scope.assembly), name)
    }

    /// Windows Runtime types are found by name alone, in whichever WinMD file has them.
    pub(crate) fn windows_type(&self, name: &FullName<'_>) -> Result<Definition<'a>, Miss<'a>> {
        let defined_in = |assembly: &'a Assembly| match assembly.find(None, name)? {
            Entry::Defined(row) => Some(Definition::new(Scope::certain(assembly), row)),
            Entry::Exported(_) => None,
        };
        let others = || {
            let pin_all = || {
                self.references.windows_metadata().into_iter().map(|file| self.pin(file)).collect()
            };
            self.windows_metadata.get_or_init(pin_all).iter().copied().find_map(defined_in)
        };
        defined_in(self.subject).or_else(others).ok_or(Miss::Unknown(Gap::WindowsMetadata))
    }

    pub(crate) fn top_level(
        &self,
        mut scope: Scope<'a>,
        name: &FullName<'_>,
    ) -> Result<Definition<'a>, Miss<'a>> {
        for _ in 0..MAX_FORWARDS {
            let assembly = scope.assembly;
            let export = match assembly.find(None, name) {
                Some(Entry::Defined(row)) => return Ok(Definition::new(scope, row)),
                Some(Entry::Exported(row)) => self.read(assembly, row.implementation())?,
                None => return Err(scope.miss(Miss::NoType(assembly))),
            };
            let next = match export {
                Implementation::AssemblyRef(row) => self.assembly_ref(assembly, row),
                Implementation::File(row) => self.module_named(self.read(assembly, row.name())?),
                Implementation::ExportedType(_) => Err(Miss::NoType(assembly)),
            };
            let next =
                next.map_err(|miss| if miss.is_certain() { scope.miss(miss) } else { miss })?;
            scope = Scope { assembly: next.assembly, stand_in: scope.stand_in.or(next.stand_in) };
        }
        Err(scope.miss(Miss::ForwarderLoop(scope.assembly)))
    }

    /// The assembly that really defines `System.Object` for the subject.
    pub(crate) fn core_library(&self) -> Result<Scope<'a>, Gap> {
        self.core_library.get_or_init(|| self.find_core_library()).clone()
    }

    fn find_core_library(&self) -> Result<Scope<'a>, Gap> {
        if self.subject.is_core_library() {
            return Ok(Scope::certain(self.subject));
        }
        let metadata = self.subject.metadata();
        let scope_of_object = |row: TypeRef<'a>| match row.scope() {
            Ok(Some(ResolutionScope::AssemblyRef(scope)))
                if is_named(TypeDefOrRef::TypeRef(row), "System", "Object") =>
            {
                Some(scope)
            }
            _ => None,
        };
        let is_facade = |row: &AssemblyRef<'a>| {
            row.name().is_ok_and(|name| CORE_FACADES.iter().any(|facade| name == *facade))
        };
        let facade = match metadata
            .rows()
            .find_map(scope_of_object)
            .or_else(|| metadata.rows().find(is_facade))
        {
            Some(row) => self.assembly_ref(self.subject, row),
            None => self
                .assembly_named("System.Runtime", None)
                .or_else(|_| self.assembly_named("mscorlib", None)),
        };
        match facade.and_then(|facade| self.top_level(facade, &FullName::new(b"System", b"Object")))
        {
            Ok(object) => Ok(object.scope),
            Err(Miss::Unknown(gap)) => Err(gap),
            Err(Miss::NoAssembly(name)) => Err(Gap::NotFound(name)),
            Err(_) => Err(Gap::NotFound("the core library".into())),
        }
    }
}
