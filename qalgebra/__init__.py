"""Exact multi-objective routing of entanglement, over algebras that plugins supply.

The names in `__init__.pyi` are the whole public API. They load on first use, so that
`qalgebra --help` and a plugin's own import stay quick.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
