// Mail.dll. Orders.dll is compiled against version 1 and shipped with version 2 (-define:V2).
using System;

namespace Mail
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

    public static class Outbox
    {
#if !V2
        public static void Send(int order) { }
        public static void Flush() { }
        public static int Count() => 0;
        public static bool Holds(int order) => false;
#endif
    }
}
