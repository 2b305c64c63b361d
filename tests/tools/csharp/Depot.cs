// The library whose tables `table-differential` damages. It is written to fill many of them.
using System; using System.Collections; using System.Collections.Generic; using System.Runtime.InteropServices;
namespace Depot {
  public enum Grade : byte { Low, High = 7 }
  public delegate void Moved<in T>(T item, ref int count);
  public interface IStore<T> : IEnumerable<T> where T : class { T this[int slot] { get; } event Moved<T> Changed; }
  public interface ISized { long Size { get; } U Fold<U>(U seed) where U : struct, IComparable<U>; }
  [StructLayout(LayoutKind.Explicit, Size = 24, Pack = 8)]
  public struct Cell { [FieldOffset(0)] public string Label; [FieldOffset(8)] public long Whole; [FieldOffset(8)] public int Half; }
  public abstract class Part : ISized, IDisposable {
    public const int Limit = 12; protected static readonly int[] Steps = { 1, 2, 3, 5, 8, 13 };
    public abstract long Size { get; }
    public virtual U Fold<U>(U seed) where U : struct, IComparable<U> { return seed; }
    void IDisposable.Dispose() { Console.WriteLine(Steps[0]); }
    [DllImport("libc")] static extern int getpid();
  }
  public sealed class Bolt : Part {
    Cell cell; Grade? grade;
    public override long Size { get { return cell.Whole + (grade.HasValue ? 1 : 0); } }
    public override string ToString() { try { return cell.Label.Trim() + Fold(3); } catch (FormatException) { return null; } }
  }
  public class Shelf<T> : IStore<T> where T : Part, new() {
    readonly Dictionary<int, T> slots = new Dictionary<int, T>();
    public event Moved<T> Changed;
    public T this[int slot] { get { return slots[slot]; } }
    public void Add(int slot, string note = "none") { slots[slot] = new T(); Changed(slots[slot], ref slot); }
    public IEnumerator<T> GetEnumerator() { foreach (var pair in slots) yield return pair.Value; }
    IEnumerator IEnumerable.GetEnumerator() { return GetEnumerator(); }
    class Mark { public T[,] Grid; }
  }
  public class BoltShelf : Shelf<Bolt> { public Func<int, long> Sizes() { return slot => this[slot].Size; } }
}
