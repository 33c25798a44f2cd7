"""Readers of field devices, behind one small interface. They know no steam, and they never write."""
