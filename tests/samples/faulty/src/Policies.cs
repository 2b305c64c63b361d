// Policies.dll. Its users are compiled against version 1 and shipped with version 2 (-define:V2).
using System;
using System.Reflection;

#if V2
[assembly: AssemblyVersion("2.0.0.0")]
#else
[assembly: AssemblyVersion("1.0.0.0")]
#endif

namespace Policies
{
#if V2
    public enum Level : byte { Low, High }
#else
    public enum Level { Low, High }
#endif

    public sealed class AuditAttribute : Attribute
    {
        public AuditAttribute(Level level) { }
    }

    public sealed class RetryAttribute : Attribute
    {
        public RetryAttribute(string policy) { }
#if !V2
        public RetryAttribute(string policy, long timeout) { }
#endif
    }

    public sealed class CacheAttribute : Attribute
    {
#if V2
        public int Seconds { get; private set; }
#else
        public int Seconds { get; set; }
#endif

        public override string ToString() => "Cache(Seconds = " + Seconds + ")";
    }

    public sealed class FormatAttribute : Attribute
    {
        public FormatAttribute(Type formatter) { }
    }

#if V2
    public class JsonFormatter { }
#else
    public class JsonFormater { }
#endif
}
