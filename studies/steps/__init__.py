"""The steps of an estimate. Each reads evidence, calls estimators and records what it found."""
