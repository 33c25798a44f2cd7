"""The running product: plant file, scan, store, API, dashboard and command line."""
