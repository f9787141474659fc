"""The order of the source's layers, as docs/architecture.md gives it."""

import re
from collections import Counter
from graphlib import TopologicalSorter

from commands import PACKAGES

LAYERS = [
    "parser_core.base",
    "parser_core.kernels",
    "parser_core.text",  # with `sentence` and `words`, which users' pickles name where they are
    "parser_core.formats",
    "parser_core.features",
    "parser_core.learning",
    "parser_core.decoders",
    "parser_core.sources",
    "parser_core.methods",
    "parser_core.options",
    "parser_core.treebank",
    "parser_core.neural",
    "parser_core.tokenizer",
    "parser_core.stages",
    "parser_core.model",
    "treetally_stats",
    "treetally_jobs",
    "treetally",
]
MOST_MODULES = 16
IMPORT = re.compile(r"^( *)(?:from (\S+) c?import (\([^)]*\)|.*)|c?import (\S+))", re.MULTILINE)
FILES = {
    path: ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
    for package in PACKAGES
    for path in package.rglob("*.p*")
    if path.suffix in (".py", ".pyx", ".pxd", ".pyi")
}
MODULES = set(FILES.values())


def imports():
    """Each import in the source: the importing module, the imported one, and whether it runs as the module loads."""
    for path, module in FILES.items():
        for indent, package, names, whole in IMPORT.findall(path.read_text()):
            named = [f"{package}.{name}" for name in re.findall(r"\w+", names) if f"{package}.{name}" in MODULES]
            for imported in named or [package or whole]:
                yield module, imported, not indent and path.suffix != ".pyi"


def layer_of(module):
    module = "parser_core.text" if module in ("parser_core.sentence", "parser_core.words") else module
    return next(number for number, layer in enumerate(LAYERS) if f"{module}.".startswith(f"{layer}."))


def test_no_module_imports_from_a_later_layer():
    own = [(module, imported) for module, imported, _ in imports() if imported in MODULES]
    assert len(own) > 1000
    assert [pair for pair in own if layer_of(pair[0]) < layer_of(pair[1])] == []


def test_no_modules_and_no_sibling_folders_import_each_other():
    folders, sorter = {module for path, module in FILES.items() if path.stem == "__init__"}, TopologicalSorter()
    for module, imported, on_loading in imports():
        if on_loading and imported in MODULES - {module} and not module.startswith(f"{imported}."):
            sorter.add(module, imported)
        for depth in range(2, 5):
            one, other = (".".join(name.split(".")[:depth]) for name in (module, imported))
            if one != other and {one, other} <= folders and one.rpartition(".")[0] == other.rpartition(".")[0]:
                sorter.add(f"{one}/", f"{other}/")
    sorter.prepare()  # which raises an error that names a circle


def test_no_folder_has_too_many_modules():
    sizes = Counter(folder for folder, _ in {(path.parent, path.stem) for path in FILES if path.stem[0] != "_"})
    assert {folder: size for folder, size in sizes.items() if size > MOST_MODULES} == {}


def test_only_one_folder_imports_pytorch():
    importing = {module for module, imported, _ in imports() if imported.split(".")[0] in ("torch", "transformers")}
    assert importing and all(module.startswith("parser_core.neural.pytorch.") for module in importing)
