"""PostgreSQL, with or without TimescaleDB."""
