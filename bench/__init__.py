"""The benches. Run them from the root of the checkout, as modules."""
