// Shop.Reports.dll: an assembly of two modules. The attribute and its enum are in the other one.
namespace Shop.Reports
{
    [Report(Period.Year, Source = typeof(Ledger))]
    public class Takings { }
}
