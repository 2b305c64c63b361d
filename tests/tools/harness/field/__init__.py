"""The cases of `field-cases`, in `names`, `images`, `deployments` and `reports`, and what they are built from.

In the docstring of a case, "Run" marks a fact that the case puts to .NET 8 again on every run, "Read" one that comes
from the source named, and "Policy" a choice that no runtime can settle. What must be clean has a faulty twin.
"""

from harness.field import deployments, images, names, reports

# Importing a module registers its cases.
__all__ = ["deployments", "images", "names", "reports"]
