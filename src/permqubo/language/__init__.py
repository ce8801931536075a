"""What users write: NumPy's notation, names and categories, turned into the model's nodes."""
