"""The assemblies that the cases are built from."""

from pathlib import Path

from harness.il import ATTRIBUTE, TYPE, assemble, constructor, custom, klass, text
from harness.image import replace

SOUND_BLOB = "0100" + text("a sound value") + "0000"
SOUND_CLASS = klass("Sound", constructor("string"), ATTRIBUTE)
SOUND_USE = custom("instance void Sound::.ctor(string)", SOUND_BLOB)
SOUND = SOUND_CLASS + klass("Target", SOUND_USE)
COMPILER_SERVICES = "[mscorlib]System.Runtime.CompilerServices"
REFERENCE_ONLY = custom(f"instance void {COMPILER_SERVICES}.ReferenceAssemblyAttribute::.ctor()", "0100 0000")


def attributed(params: str, blob: str) -> str:
    """`class A : Attribute`, applied to `class Target`."""
    use = custom(f"instance void A::.ctor({params})", blob)
    return klass("A", constructor(params), ATTRIBUTE) + klass("Target", use)


def type_of(name: str) -> str:
    return attributed(TYPE, f"0100 {text(name)} 0000")


def damage(path: Path) -> Path:
    """Gives the attribute of SOUND a bad prolog."""
    blob = bytes.fromhex(SOUND_BLOB)
    return replace(path, blob, b"\x02" + blob[1:])


def state_machine(name: str) -> str:
    """A method with [AsyncStateMachine(typeof(name))]."""
    ctor = f"instance void {COMPILER_SERVICES}.AsyncStateMachineAttribute::.ctor({TYPE})"
    return f".method public instance void Run() {{ {custom(ctor, f'0100 {text(name)} 0000')} ret }}\n"


def targeting(release: str = "8.0") -> str:
    ctor = "instance void [mscorlib]System.Runtime.Versioning.TargetFrameworkAttribute::.ctor(string)"
    return custom(ctor, f"0100 {text(f'.NETCoreApp,Version=v{release}')} 0000")


def library(path: Path, body: str, major: int = 1) -> Path:
    return assemble(path, body, f".ver {major}:0:0:0 {targeting()}")
