// Ledger.netmodule: a module with no Assembly row. It belongs to Shop.Reports.dll.
using System;
using Shop.Annotations;

[module: Note("ledger")]

namespace Shop.Reports
{
    public enum Period : byte { Month, Year }

    [Note("in a module", Priority = Priority.Low)]
    public sealed class ReportAttribute : Attribute
    {
        public ReportAttribute(Period period) { }

        public Type Source { get; set; }
    }

    [Report(Period.Month)]
    public class Ledger { }
}
