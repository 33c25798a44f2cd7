"""Plant files to start from."""

from importlib.resources import files

EXAMPLES = {path.name.removesuffix(".yaml"): path for path in files(__name__).iterdir() if path.name.endswith(".yaml")}
