"""Units, fluid properties, physics, asset kinds and the engine. No network, database or clock."""
