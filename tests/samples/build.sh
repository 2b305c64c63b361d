#!/usr/bin/env bash
# Rebuilds the sample assemblies from their sources. Run tests/tools/setup-sdk first.
set -euo pipefail
cd "$(dirname "$0")"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# compile TARGET OUTPUT ARGUMENT...
compile() {
    mkdir -p "$(dirname "$2")"
    # Warning 618 is for obsolete features, which the samples use on purpose.
    mcs -deterministic -optimize -sdk:4.7.2 -warnaserror -nowarn:618 "-target:$1" "-out:$2" "${@:3}"
    chmod -x "$2"
}

annotations=clean/Shop.Annotations.dll
compile library "$annotations" clean/src/Annotations.cs
compile library clean/Shop.dll "-r:$annotations" -unsafe -resource:clean/src/Greeting.txt,Shop.Greeting.txt \
    clean/src/{Attributes,Interop,Signatures}.cs
compile module clean/Ledger.netmodule "-r:$annotations" clean/src/Ledger.cs
compile library clean/Shop.Reports.dll "-r:$annotations" -addmodule:clean/Ledger.netmodule clean/src/Reports.cs

version1=$scratch/Policies.dll
compile library "$version1" faulty/src/Policies.cs
compile library faulty/Policies.dll -define:V2 faulty/src/Policies.cs
compile exe faulty/App.exe "-r:$version1" faulty/src/App.cs

compile library rebuild/before/Billing.dll "-r:$version1" rebuild/src/Billing.cs
compile library rebuild/after/Billing.dll "-r:$version1" -define:AFTER rebuild/src/Billing.cs
cp faulty/Policies.dll rebuild/before/
cp faulty/Policies.dll rebuild/after/

# mcs writes no portable PDB, so this one is compiled by the Roslyn that tests/tools/setup-sdk installs.
# shellcheck source=../tools/lab.sh
source ../tools/lab.sh
compile library "$scratch/Mail.dll" symbols/src/Mail.cs
compile library symbols/Mail.dll -define:V2 symbols/src/Mail.cs
../tools/dotnet "$lab/sdk/sdk/2.2.104/Roslyn/bincore/csc.dll" -nologo -noconfig -deterministic -target:library \
    -debug:portable "-pathmap:$PWD/symbols=/_" -r:/usr/lib/mono/4.7.2-api/mscorlib.dll "-r:$scratch/Mail.dll" \
    -out:symbols/Orders.dll symbols/src/Orders.cs
