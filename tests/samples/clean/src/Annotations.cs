// Shop.Annotations.dll: the attributes and enums that the other clean samples use.
using System;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Security;
using System.Security.Permissions;

[assembly: AssemblyVersion("1.2.0.0")]
[assembly: InternalsVisibleTo("Shop")]

namespace Shop.Annotations
{
    public enum Trend : sbyte { Down = -1, Flat, Up }
    public enum Priority : byte { Low, Normal, High }
    public enum Floor : short { Basement = -1, Ground, First }
    public enum Port : ushort { Http = 80, Https = 443 }
    public enum Channel { Web, Store, Phone }
    [Flags] public enum Days : uint { Weekdays = 0x1f, Weekend = 0x60, Holidays = 0x80000000 }
    public enum Span : long { Second = 10000000, Day = 864000000000 }
    [Flags] public enum Regions : ulong { Home = 1, Overseas = 1UL << 63 }

    public static class Cache<T>
    {
        public enum Policy : short { Keep, Evict }
    }

    // Shop.dll forwards this type here.
    public struct Money
    {
        public decimal Amount;
    }

    [AttributeUsage(AttributeTargets.All, AllowMultiple = true)]
    public class NoteAttribute : Attribute
    {
        public NoteAttribute() { }
        public NoteAttribute(string text) { Text = text; }

        public string Text { get; }
        public virtual string Author { get; set; }
        public Priority Priority;
    }

    [AttributeUsage(AttributeTargets.All, AllowMultiple = true)]
    public sealed class ReviewAttribute : NoteAttribute
    {
        public ReviewAttribute(params string[] topics) { }

        public override string Author { get; set; }
    }

    [AttributeUsage(AttributeTargets.Class | AttributeTargets.Method, AllowMultiple = true)]
    public sealed class LimitsAttribute : Attribute
    {
        public LimitsAttribute(bool enabled, char unit, float low, double high) { }
        public LimitsAttribute(sbyte a, byte b, short c, ushort d, int e, uint f, long g, ulong h) { }
        public LimitsAttribute(Trend a, Priority b, Floor c, Port d, Channel e, Days f, Span g, Regions h) { }
        public LimitsAttribute(Cache<int>.Policy policy) { }
        public LimitsAttribute(int[] steps, Priority[] priorities, Type[] types) { }
    }

    [AttributeUsage(AttributeTargets.All, AllowMultiple = true)]
    public sealed class ExampleAttribute : Attribute
    {
        public ExampleAttribute(object value) { }
        public ExampleAttribute(string name, object[] values) { }

        public object Expected;
        public object[] Inputs { get; set; }
    }

    [AttributeUsage(AttributeTargets.Class | AttributeTargets.Interface, AllowMultiple = true)]
    public sealed class HandlesAttribute : Attribute
    {
        public HandlesAttribute(Type message) { }

        public Type Fallback { get; set; }
        public Type[] Also;
    }

    [AttributeUsage(AttributeTargets.Method, Inherited = false)]
    public sealed class RetryAttribute : Attribute
    {
        public RetryAttribute(string policy) { }
        public RetryAttribute(string policy, long timeout) { }

        public bool Jitter;
        public int[] Delays;
        public double Backoff { get; set; }
        public Days On { get; set; }
        public Channel[] Channels { get; set; }
    }

    public static class Audit
    {
        public sealed class TrailAttribute : Attribute
        {
            public enum Depth : byte { Summary, Full }

            public TrailAttribute(Depth depth) { }
        }
    }

    sealed class FriendsOnlyAttribute : Attribute { }

    public sealed class TillPermissionAttribute : CodeAccessSecurityAttribute
    {
        public TillPermissionAttribute(SecurityAction action) : base(action) { }

        public string Till { get; set; }
        public Priority Clearance { get; set; }

        public override IPermission CreatePermission() => new SecurityPermission(PermissionState.None);
    }
}
