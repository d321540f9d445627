"""Runs the `bargainsim` command from a checkout that is not installed, as in `python run.py run macrocell`."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path


def _import_checkout_as_bargainsim() -> None:
    """Make this folder the package `bargainsim`, whatever the folder is called and whatever else is installed."""
    spec = spec_from_file_location("bargainsim", Path(__file__).resolve().with_name("__init__.py"))
    assert spec and spec.loader
    package = module_from_spec(spec)
    sys.modules["bargainsim"] = package
    spec.loader.exec_module(package)


# A worker process of a batch runs this file as "__mp_main__", and must find the same package.
if __name__ in ("__main__", "__mp_main__"):
    _import_checkout_as_bargainsim()

if __name__ == "__main__":
    from bargainsim.cli.app import main

    main()
