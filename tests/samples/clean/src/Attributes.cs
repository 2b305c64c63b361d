// Part of Shop.dll: every kind of argument, on every kind of target.
using System;
using System.Collections.Generic;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.Versioning;
using System.Threading.Tasks;
using Shop.Annotations;

[assembly: AssemblyVersion("3.1.0.0")]
[assembly: TargetFramework(".NETFramework,Version=v4.7.2", FrameworkDisplayName = ".NET Framework 4.7.2")]
[assembly: TypeForwardedTo(typeof(Money))]
[assembly: Note("assembly")]
[module: Note("module")]

namespace Shop
{
    [Limits(true, '€', float.NaN, double.MaxValue)]
    [Limits(-1, 2, -3, 4, -5, 6, long.MinValue, ulong.MaxValue)]
    [Limits(Trend.Down, Priority.High, Floor.Basement, Port.Https, Channel.Phone, Days.Holidays, Span.Day, Regions.Overseas)]
    [Limits(Cache<int>.Policy.Evict)]
    [Limits(new[] { 1, 2, 3 }, new[] { Priority.Low, Priority.High }, new[] { typeof(Orders), null })]
    [Limits(new int[0], null, null)]
    public class Numbers { }

    [Note, Note(null), Note(""), Note("Größe 寿司 🛒")]
    [Note("A string of 128 bytes or more has a length of two bytes before it. This one goes on for long enough to need the second of those bytes.")]
    [Review, Review("tax", null, "stock", Author = "accounts", Priority = Priority.High)]
    public class Strings { }

    [Example(null), Example(true), Example('x'), Example((byte)1), Example(2L), Example(0.5), Example("text")]
    [Example(typeof(Orders)), Example(Priority.High), Example(Status.Shipped), Example(DayOfWeek.Friday)]
    [Example(Audit.TrailAttribute.Depth.Full)]
    [Example(new[] { 1, 2 }), Example(new[] { Span.Second })]
    [Example("mixed", new object[] { 1, "two", null, typeof(int), Port.Http, new object[] { 3f } })]
    [Example(0, Expected = Floor.First, Inputs = new object[] { new[] { "a" }, false })]
    public class Boxes { }

    [Handles(null), Handles(typeof(void)), Handles(typeof(string)), Handles(typeof(Uri)), Handles(typeof(Money))]
    [Handles(typeof(Orders.Line)), Handles(typeof(int[][,])), Handles(typeof(byte*)), Handles(typeof(Status?))]
    [Handles(typeof(Dictionary<,>)), Handles(typeof(Dictionary<string, List<Orders.Line[]>>))]
    [Handles(typeof(Shelf<Orders>.Slot<Priority>), Fallback = typeof(Shelf<>), Also = new[] { typeof(IOrders) })]
    public unsafe class Types { }

    [Note("enum")]
    public enum Status : ushort { [Note("enum member")] Open, Shipped }

    [Note("interface")]
    public interface IOrders
    {
        void Submit(string id);
    }

    [Note("delegate")]
    [return: Note("delegate result")]
    public delegate bool Approval([Note("delegate parameter")] Money total);

    [Serializable, Local(Status.Open), FriendsOnly, Audit.Trail(Audit.TrailAttribute.Depth.Summary)]
    public class Orders : IOrders
    {
        [Note("nested struct")]
        public struct Line { }

        [Note("field"), NonSerialized]
        public dynamic[] Extras;

        public const decimal Tax = 0.2m;

        [Note("constructor")]
        public Orders() { }

        [Note("static constructor")]
        static Orders() { }

        [Note("property")]
        public int Count { [Note("getter")] get; [param: Note("value")] private set; }

        [Note("indexer")]
        public Line this[[Note("index")] int row, string column] => default(Line);

        [Note("event")]
        [field: Note("event field")]
        [method: Note("event accessor")]
        public event Approval Approving;

        [Retry("net", 30000, Jitter = true, Delays = new[] { 1, 5 }, Backoff = 1.5, On = Days.Weekdays | Days.Weekend, Channels = new[] { Channel.Web })]
        public void Submit([Note("parameter")] string id) => Approving?.Invoke(default(Money));

        [Obsolete("Use Submit.", false)]
        [return: Note("result")]
        public (int Done, int Left) Send(params string[] ids) => (0, ids.Length);

        [Retry("disk")]
        public async Task<int> CountAsync()
        {
            await Task.Yield();
            return Count;
        }
    }

    public class Shelf<[Note("type parameter")] T> : IEnumerable<KeyValuePair<int, T>> where T : class, IOrders, new()
    {
        [Note("nested generic type")]
        public class Slot<TKey> where TKey : struct { }

        public IEnumerable<TResult> Map<[Note("method type parameter")] TResult>(Func<T, TResult> map)
        {
            yield return map(new T());
        }

        IEnumerator<KeyValuePair<int, T>> IEnumerable<KeyValuePair<int, T>>.GetEnumerator()
        {
            yield break;
        }

        System.Collections.IEnumerator System.Collections.IEnumerable.GetEnumerator() => null;
    }

    public static class Extensions
    {
        public static Func<int> Counter(this Orders orders, [CallerMemberName] string caller = null) => () => orders.Count;
    }

    sealed class LocalAttribute : Attribute
    {
        internal LocalAttribute(Status status) { }
    }
}
