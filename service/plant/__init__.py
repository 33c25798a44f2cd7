"""The plant file: read, validated, and turned into what the engine and the connectors take."""
