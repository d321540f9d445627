"""`python run.py ...` in a checkout is the `bargainsim` command."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

if __name__ in ("__main__", "__mp_main__"):
    # This checkout is the package, whatever its folder is called and whatever else is installed.
    spec = spec_from_file_location("bargainsim", Path(__file__).resolve().with_name("__init__.py"))
    assert spec and spec.loader
    sys.modules["bargainsim"] = package = module_from_spec(spec)
    spec.loader.exec_module(package)

if __name__ == "__main__":
    from bargainsim.cli.app import main

    main()
