"""The polynomial, the solver contract, errors and file formats."""
