"""What import-linter cannot see: it does not know the compiled module."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[3] / "python" / "lefschetz"


def takes_from_the_facade(node, depth):
    if isinstance(node, ast.Import):
        return any(alias.name.partition(".")[0] == "lefschetz" for alias in node.names)
    if node.module:
        return node.level == 0 and node.module.partition(".")[0] == "lefschetz"
    modules = {path.name.partition(".")[0] for path in PACKAGE.iterdir()}
    return node.level == depth and any(alias.name not in modules for alias in node.names)


def test_no_module_imports_the_package_itself():
    found = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        and takes_from_the_facade(node, len(path.relative_to(PACKAGE).parts))
    ]
    assert found == []
