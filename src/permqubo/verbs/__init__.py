"""What users ask of a problem: `sample`, `count` and `optimize`."""
