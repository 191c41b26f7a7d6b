"""From meters to a calibrated library: emulate the engine, infer, and validate."""
