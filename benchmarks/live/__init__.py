"""Benchmarks of the running service, against simulated devices on loopback."""
