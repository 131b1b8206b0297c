"""The built-in implementations of the four interfaces of symsos."""
