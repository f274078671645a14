"""What users write: operators, arrays, logic and `Model`. No solver or reduction imports it."""
