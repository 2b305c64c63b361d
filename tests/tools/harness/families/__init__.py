"""Random families of types for `load-differential`: a module for each kind, and `family` for what they share."""
