using System;
using System.ComponentModel;
using System.Diagnostics;
using System.IO;
using System.Runtime.InteropServices;

/// <summary>Starts the executable for this machine, with the same arguments and streams.</summary>
static class Launcher
{
    /// <summary>The exit code with which clrlint says that it could not do its job.</summary>
    const int Incomplete = 2;

    static int Main(string[] arguments)
    {
        string platform = Platform();
        string path = ExecutableFor(platform);
        // Windows and macOS on ARM64 also run programs for x64.
        if (!File.Exists(path) && (platform == "win-arm64" || platform == "osx-arm64"))
            path = ExecutableFor(platform.Replace("arm64", "x64"));
        if (!File.Exists(path))
            return Fail($"this package of clrlint has no executable for {platform}");

        var start = new ProcessStartInfo(path) { UseShellExecute = false };
        foreach (string argument in arguments)
            start.ArgumentList.Add(argument);
        try
        {
            using (var process = Process.Start(start))
            {
                process.WaitForExit();
                return process.ExitCode;
            }
        }
        catch (Win32Exception error)
        {
            // NuGet lets only the user who installed a package run its files.
            const int PermissionDenied = 13;
            string remedy = error.NativeErrorCode == PermissionDenied ? "; allow it with `chmod a+x`" : "";
            return Fail($"cannot start {path}: {new Win32Exception(error.NativeErrorCode).Message}{remedy}");
        }
    }

    /// <summary>This machine, as a runtime identifier. build/Platform.props does the same.</summary>
    static string Platform()
    {
        string system =
            RuntimeInformation.IsOSPlatform(OSPlatform.Windows) ? "win"
            : RuntimeInformation.IsOSPlatform(OSPlatform.OSX) ? "osx"
            : File.Exists("/etc/alpine-release") ? "linux-musl"
            : "linux";
        return $"{system}-{RuntimeInformation.OSArchitecture.ToString().ToLowerInvariant()}";
    }

    static string ExecutableFor(string platform) =>
        Path.Combine(AppContext.BaseDirectory, "native", platform, platform.StartsWith("win-") ? "clrlint.exe" : "clrlint");

    static int Fail(string message)
    {
        Console.Error.WriteLine($"error: {message}");
        return Incomplete;
    }
}
