use clrlint_engine::subject::Image;
use clrlint_engine::{Gap, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::AssemblyRef;

use super::users::Users;

pub(super) struct UnresolvedAssembly;

impl Rule for UnresolvedAssembly {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0801", "unresolved-assembly")
            .closed_only()
            .clause("II.22.5")
            .summary("A file refers to an assembly that is not deployed")
            .explanation(
                "The assembly is not among the inputs, the references or the framework. The \
                 runtime throws `FileNotFoundException` when it first needs a type from there. \
                 There is one finding for the assembly, and none for its types and members. If \
                 nothing in the file uses it, the finding is a warning.\n\n\
                 This is reported only under `--closed`, by which you say that those are the \
                 whole deployment. Without it, the rows that need the assembly count as \
                 unchecked.\n\n\
                 The usual causes are a package that is referenced with `PrivateAssets` or \
                 `ExcludeAssets`, an optional dependency, and a merger that folded the assembly \
                 into another.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<AssemblyRef<'_>>(check);
    }
}

fn check<'a>(image: &Image<'a>, row: AssemblyRef<'a>, report: &mut Report) {
    let linker = image.linker();
    if !linker.subject().is_loadable() || row.is_windows_runtime() {
        return;
    }
    let (Some(None), Ok(name)) = (report.settled(linker.assembly_of(row)), row.name()) else {
        return;
    };
    let Some(users) = Users::of_named(image, row.token(), name.as_slice(), report) else { return };
    if !users.exist() {
        // Without `--closed` the row is unchecked, and a warning in its place must not open a gate.
        report.unchecked(Gap::NotDeployed(name.to_string_lossy().into()));
    }
    let object = format!("the assembly {name} {}", row.version());
    report.emit(
        users
            .diagnostic(row.cell(AssemblyRef::NAME).span(), &object, "which is not deployed")
            .label("the runtime will not find this")
            .help(format!("deploy {name}, or pass it with `-r` if it is deployed elsewhere; if it was merged into another assembly, the merger must update this file too")),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Reference, attribute, class, ctor, custom};
    use insta::assert_snapshot;

    use crate::links::fixtures::{app, caller, lib, link};

    #[test]
    fn reports_the_assembly_once_and_only_if_closed() {
        let code = "call void [Gone]A::M(); ldsfld int32 [Gone]B/C::F; pop";
        let case = link(&app([caller(code), class("D extends [Gone]A")]), &lib([]));
        case.assert_unchecked();
        assert_snapshot!(case.closed(), @"
        error unresolved-assembly: App.Orders::Submit() uses the assembly Gone 0.0.0.0, which is not deployed (also used by D)
          > 41 00                     the runtime will not find this
          help: deploy Gone, or pass it with `-r` if it is deployed elsewhere; if it was merged into another assembly, the merger must update this file too
        ");
    }

    #[test]
    fn an_unused_reference_is_a_warning() {
        let case = link(&app([]).reference(Reference::new("Gone").version("3.1")), &lib([]));
        assert_snapshot!(case.closed(), @"
        warning unresolved-assembly: the file refers to the assembly Gone 3.1.0.0, which is not deployed (nothing uses this reference)
          > 16 00                     the runtime will not find this
          help: deploy Gone, or pass it with `-r` if it is deployed elsewhere; if it was merged into another assembly, the merger must update this file too
        unchecked (1): Gone is not deployed
        ");
    }

    #[test]
    fn closed_does_not_clear_an_unchecked_row() {
        let case = link(&app([]).reference(Reference::new("Gone")), &lib([]));
        assert_eq!([case.outcome().unchecked, case.closed().outcome().unchecked], [1, 1]);
    }

    #[test]
    fn an_attribute_is_reported_by_one_group() {
        let named = || class("T").custom(custom("A(type)", "0100 'X, Gone' 0000"));
        let with = |user| {
            let app = app([attribute("A").member(ctor("type")), named(), user]);
            link(&app.reference(Reference::new("Gone")), &lib([])).closed().rules()
        };
        assert_eq!(with(class("U")), ["missing-assembly"]);
        assert_eq!(with(caller("call void [Gone]X::M()")), ["unresolved-assembly"]);
    }
}
