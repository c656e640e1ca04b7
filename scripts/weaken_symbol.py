"""weaken_symbol.py LIBRARY SYMBOL

Lets a shared library load where an imported symbol, and the version of the runtime that brings it, are missing.
"""

import sys
from pathlib import Path

import lief


def weaken(path: Path, name: str) -> None:
    library = lief.ELF.parse(path)
    versions = {
        symbol.name: symbol.symbol_version.symbol_version_auxiliary.name
        for symbol in library.imported_symbols
        if symbol.has_version and symbol.symbol_version.has_auxiliary_version
    }
    version = versions.pop(name, None)
    if version is None:
        return
    if others := [other for other, own in versions.items() if own == version]:
        sys.exit(f"{path} also needs {version} for {', '.join(others)}")
    symbol = library.get_dynamic_symbol(name)
    symbol.binding = lief.ELF.Symbol.BINDING.WEAK
    symbol.symbol_version.as_global()
    for requirement in library.symbols_version_requirement:
        requirement.remove_aux_requirement(version)
    path.unlink()  # It is a hard link into conda's cache.
    library.write(str(path))


if __name__ == "__main__":
    weaken(Path(sys.argv[1]).resolve(), sys.argv[2])
