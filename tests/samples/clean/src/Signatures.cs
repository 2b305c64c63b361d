// Part of Shop.dll: the kinds of signature, constant and member flag that C# can produce.
using System;
using System.Collections.Generic;
using Shop.Annotations;

namespace Shop
{
    public interface IConverter<in TFrom, out TTo>
    {
        TTo Convert(TFrom value);
    }

    public unsafe struct Packet
    {
        public fixed byte Header[8];
        public Packet* Next;
        public void** Table;
    }

    public abstract class Stock : IDisposable
    {
        public const bool Tracked = true;
        public const char Unit = 'g';
        public const long Capacity = 1L << 40;
        public const double Waste = 0.03;
        public const string Depot = "north";
        public const object Nothing = null;
        public const Priority Urgency = Priority.Normal;

        public static readonly int[] Sizes = { 1, 2, 3, 5, 8, 13, 21, 34 };

        protected volatile int version;
        protected internal int[,] grid = new int[2, 3];
        internal UIntPtr[][,,] bins = { };

        public static event EventHandler Opened { add { } remove { } }
        public abstract event EventHandler<EventArgs> Changed;

        public static string Owner { get; set; }
        public abstract int this[int row, int column] { get; protected set; }

        public static Stock operator +(Stock stock, int amount) => stock;

        public virtual void Reserve(ref int amount, out bool enough, string reason = "order", Channel from = Channel.Web)
        {
            enough = amount <= grid[0, 1];
        }

        public ref int First(int[] items) => ref items[0];

        public static int Sum(int first, __arglist) => first + new ArgIterator(__arglist).GetRemainingCount();

        public static Type TypeOf(TypedReference reference) => __reftype(reference);

        public static TItem Pick<TItem, TList>(TList items) where TList : IList<TItem> => items[0];

        public unsafe int Count(byte[] data)
        {
            var totals = new Dictionary<string, List<int?>>();
            int sum = Sum(1, __arglist(2L, "three")) + Pick<int, int[]>(Sizes);
            fixed (byte* start = data)
            {
                sum += *start;
            }
            return sum + totals.Count + TypeOf(__makeref(sum)).Name.Length;
        }

        void IDisposable.Dispose() { }

        ~Stock() { }
    }
}
