//! A reader for the ECMA-335 metadata of .NET assemblies that knows where every byte is.
