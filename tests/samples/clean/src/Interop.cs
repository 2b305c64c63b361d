// Part of Shop.dll: ImplMap, FieldMarshal, ClassLayout, FieldLayout and DeclSecurity rows.
using System;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Security.Permissions;
using System.Text;
using Shop.Annotations;

[assembly: SecurityPermission(SecurityAction.RequestMinimum, Execution = true)]

namespace Shop
{
    [StructLayout(LayoutKind.Sequential, CharSet = CharSet.Unicode, Pack = 2)]
    public struct Receipt
    {
        [MarshalAs(UnmanagedType.ByValTStr, SizeConst = 200)] public string Title;
        [MarshalAs(UnmanagedType.ByValArray, SizeConst = 4)] public byte[] Code;
        [MarshalAs(UnmanagedType.ByValArray, SizeConst = 3, ArraySubType = UnmanagedType.I1)] public bool[] Copies;
        [MarshalAs(UnmanagedType.VariantBool)] public bool Paid;
        [MarshalAs(UnmanagedType.Currency)] public decimal Total;
    }

    [StructLayout(LayoutKind.Explicit, Size = 16)]
    public struct Barcode
    {
        [FieldOffset(0)] public long Whole;
        [FieldOffset(0)] public int Low;
        [FieldOffset(4)] public int High;
    }

    [ComImport, Guid("5d0c3f0e-7b1a-4c55-9e52-0a6f1b2c3d4e"), InterfaceType(ComInterfaceType.InterfaceIsIUnknown)]
    public interface IScanner
    {
        [PreserveSig]
        [return: MarshalAs(UnmanagedType.Error)]
        int Scan([MarshalAs(UnmanagedType.BStr)] out string code);

        void Attach(
            [MarshalAs(UnmanagedType.IUnknown)] object owner,
            [MarshalAs(UnmanagedType.IDispatch)] object script,
            [MarshalAs(UnmanagedType.Interface)] IScanner next,
            [MarshalAs(UnmanagedType.Struct)] object variant);

        void Load(
            [MarshalAs(UnmanagedType.SafeArray)] int[] any,
            [MarshalAs(UnmanagedType.SafeArray, SafeArraySubType = VarEnum.VT_BSTR)] string[] names,
            [MarshalAs(UnmanagedType.SafeArray, SafeArraySubType = VarEnum.VT_RECORD, SafeArrayUserDefinedSubType = typeof(Barcode))] Barcode[] codes);
    }

    public static class Till
    {
        [DllImport("till", EntryPoint = "till_open", CharSet = CharSet.Unicode, SetLastError = true, ExactSpelling = true)]
        [return: MarshalAs(UnmanagedType.Bool)]
        public static extern bool Open([MarshalAs(UnmanagedType.LPWStr)] string name, [MarshalAs(UnmanagedType.U1)] bool shared);

        [DllImport("till", CallingConvention = CallingConvention.Cdecl, CharSet = CharSet.Ansi, BestFitMapping = false, ThrowOnUnmappableChar = true)]
        public static extern int Read([Out, MarshalAs(UnmanagedType.LPStr)] StringBuilder text, [MarshalAs(UnmanagedType.U4)] int size);

        [DllImport("till", CallingConvention = CallingConvention.StdCall)]
        public static extern void Write(
            [In, MarshalAs(UnmanagedType.LPArray, SizeParamIndex = 1)] byte[] data,
            int count,
            [MarshalAs(UnmanagedType.LPArray)] int[] plain,
            [MarshalAs(UnmanagedType.LPArray, SizeConst = 8)] short[] constant,
            [MarshalAs(UnmanagedType.LPArray, ArraySubType = UnmanagedType.LPStr, SizeParamIndex = 1, SizeConst = 2)] string[] both);

        [DllImport("printer", PreserveSig = false)]
        public static extern void Print(
            [MarshalAs(UnmanagedType.LPStruct)] Guid job,
            [MarshalAs(UnmanagedType.FunctionPtr)] Approval approve,
            [MarshalAs(UnmanagedType.AsAny)] object payload,
            [MarshalAs(UnmanagedType.SysInt)] IntPtr handle,
            [MarshalAs(UnmanagedType.CustomMarshaler, MarshalTypeRef = typeof(LabelMarshaler), MarshalCookie = "wide")] object label,
            [MarshalAs(UnmanagedType.CustomMarshaler, MarshalType = "Shop.LabelMarshaler")] object footer);
    }

    public sealed class LabelMarshaler : ICustomMarshaler
    {
        public static ICustomMarshaler GetInstance(string cookie) => new LabelMarshaler();

        public object MarshalNativeToManaged(IntPtr native) => null;
        public IntPtr MarshalManagedToNative(object managed) => IntPtr.Zero;
        public void CleanUpNativeData(IntPtr native) { }
        public void CleanUpManagedData(object managed) { }
        public int GetNativeDataSize() => -1;
    }

    [SecurityPermission(SecurityAction.InheritanceDemand, UnmanagedCode = true)]
    public class Safe
    {
        [SecurityPermission(SecurityAction.Demand, Flags = SecurityPermissionFlag.ControlThread | SecurityPermissionFlag.Execution)]
        [TillPermission(SecurityAction.Demand, Till = "front", Clearance = Priority.High)]
        public void Unlock() { }

        [TillPermission(SecurityAction.LinkDemand)]
        [SecurityPermission(SecurityAction.Assert, Unrestricted = true)]
        [MethodImpl(MethodImplOptions.Synchronized | MethodImplOptions.NoInlining)]
        public void Empty() { }
    }
}
