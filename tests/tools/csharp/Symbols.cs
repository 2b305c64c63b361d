// Lists what System.Reflection.Metadata reads from the portable PDBs of assemblies, in the form of
// crates/metadata/examples/symbols.rs.

using System;
using System.IO;
using System.Linq;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;

static class Symbols
{
    static readonly Guid TypeDefinitionDocuments = new Guid("932e74bc-dba9-4478-8d46-0f32a7bab3d3");
    static readonly Guid Sha1 = new Guid("ff1816ec-aa5e-4d10-87f7-6f4963833460");
    static readonly Guid Sha256 = new Guid("8829d00f-11b8-4213-878b-770e8597ac16");
    static readonly StreamWriter Out = new StreamWriter(Console.OpenStandardOutput());

    static void Main(string[] paths)
    {
        foreach (var path in paths)
            using (var image = new PEReader(File.OpenRead(path)))
                if (image.HasMetadata)
                    ListAssembly(path, image);
        Out.Flush();
    }

    static void ListAssembly(string path, PEReader image)
    {
        Out.WriteLine($"assembly {path}");
        var entries = image.ReadDebugDirectory().ToLookup(entry => entry.Type);
        foreach (var entry in entries[DebugDirectoryEntryType.CodeView])
        {
            var view = image.ReadCodeViewDebugDirectoryData(entry);
            var id = Hex(view.Guid.ToByteArray()) + Hex(BitConverter.GetBytes(entry.Stamp));
            Out.WriteLine($"names {id} {(entry.IsPortableCodeView ? 1 : 0)} {view.Path}");
        }
        foreach (var entry in entries[DebugDirectoryEntryType.PdbChecksum])
            Out.WriteLine($"checksum {Hex(image.ReadPdbChecksumDebugDirectoryData(entry).Checksum.ToArray())}");

        var embedded = entries[DebugDirectoryEntryType.EmbeddedPortablePdb].ToList();
        var beside = Path.ChangeExtension(path, "pdb");
        if (embedded.Count > 0)
            ListPdb(image.ReadEmbeddedPortablePdbDebugDirectoryData(embedded[0]));
        else if (File.Exists(beside) && File.ReadAllBytes(beside)[0] == 'B')
            ListPdb(MetadataReaderProvider.FromPortablePdbStream(File.OpenRead(beside)));
    }

    static void ListPdb(MetadataReaderProvider provider)
    {
        var pdb = provider.GetMetadataReader();
        Out.WriteLine($"pdb {Hex(pdb.DebugMetadataHeader.Id.ToArray())}");
        foreach (var handle in pdb.Documents)
        {
            var document = pdb.GetDocument(handle);
            var algorithm = pdb.GetGuid(document.HashAlgorithm);
            var digest = algorithm == Sha1 || algorithm == Sha256 ? Hex(pdb.GetBlobBytes(document.Hash)) : "";
            Out.WriteLine($"document {MetadataTokens.GetRowNumber(handle)} {digest} {pdb.GetString(document.Name)}");
        }
        foreach (var handle in pdb.MethodDebugInformation)
            foreach (var point in pdb.GetMethodDebugInformation(handle).GetSequencePoints())
            {
                var range = point.IsHidden ? "hidden" : $"{point.StartLine}:{point.StartColumn}-{point.EndLine}:{point.EndColumn}";
                var document = MetadataTokens.GetRowNumber(point.Document);
                Out.WriteLine($"point {Token(handle.ToDefinitionHandle())} {point.Offset} {document} {range}");
            }
        foreach (var handle in pdb.MethodDebugInformation)
        {
            var kickoff = pdb.GetMethodDebugInformation(handle).GetStateMachineKickoffMethod();
            if (!kickoff.IsNil)
                Out.WriteLine($"machine {Token(kickoff)} {Token(handle.ToDefinitionHandle())}");
        }
        foreach (var record in pdb.CustomDebugInformation.Select(pdb.GetCustomDebugInformation))
            if (pdb.GetGuid(record.Kind) == TypeDefinitionDocuments)
                for (var list = pdb.GetBlobReader(record.Value); list.RemainingBytes > 0;)
                    Out.WriteLine($"type {Token(record.Parent)} {list.ReadCompressedInteger()}");
        provider.Dispose();
    }

    static string Token(EntityHandle handle) => $"0x{MetadataTokens.GetToken(handle):x8}";

    static string Hex(byte[] bytes) => string.Concat(bytes.Select(value => value.ToString("x2")));
}
