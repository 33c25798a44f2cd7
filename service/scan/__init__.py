"""One aligned tick: poll the devices, convert to SI, run the engine, and hand the results on."""
