"""The failure that the command line reports without a traceback."""


class StartError(Exception):
    """The service cannot start. The message is for the user, and holds no password."""
