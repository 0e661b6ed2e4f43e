"""The packages that only some calls need."""

import importlib


def require(module: str, extra: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError as error:
        advice = f"this needs {module}, which is in sreo's extra '{extra}'; install it with: pip install {module}"
        raise ImportError(advice, name=module) from error
