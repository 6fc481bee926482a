"""The tables of a study file. A setting without a default here comes from the method preset."""
