"""Named formulas, exact arithmetic, signs and proofs. Knows no ecology."""
