"""Prints what CPython says of each pair of a cell and its normalised code on standard input."""

import ast
import json
import symtable
import sys
import warnings

from IPython.core.inputtransformer2 import TransformerManager

transform = TransformerManager().transform_cell


def tables(table):
    yield table
    for child in table.get_children():
        yield from tables(child)


def global_names(table, wanted):
    # is_global() takes any function called "top" for the module, so ask for the scope itself.
    scopes = (symtable.GLOBAL_IMPLICIT, symtable.GLOBAL_EXPLICIT)
    return {
        symbol.get_name()
        for symbol in table.get_symbols()
        if wanted(symbol) and (table.get_type() == "module" or symbol._Symbol__scope in scopes)
    }


def is_bound(symbol):
    return symbol.is_assigned() or symbol.is_imported()


def names_in(tree, kind, field):
    nodes = [getattr(node, field) for node in ast.walk(tree) if isinstance(node, kind)]
    return {node.id for node in nodes if isinstance(node, ast.Name)}


class KeepScopes(ast.NodeTransformer):
    """Makes comprehensions generators: from Python 3.12 on, only those get tables of their own."""

    def visit(self, node):
        node = self.generic_visit(node)
        if isinstance(node, ast.DictComp):
            return ast.GeneratorExp(ast.Tuple([node.key, node.value], ast.Load()), node.generators)
        if isinstance(node, ast.ListComp | ast.SetComp):
            return ast.GeneratorExp(node.elt, node.generators)
        return node


def is_same_program(tree, code):
    try:
        return ast.dump(tree) == ast.dump(ast.parse(transform(code)))
    except SyntaxError:
        return False


def describe(source, code):
    try:
        python = transform(source)
        compile(python, "cell", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    except (SyntaxError, ValueError):
        return None
    tree = ast.parse(python)
    top = symtable.symtable(ast.unparse(KeepScopes().visit(ast.parse(python))), "cell", "exec")
    read = set().union(*(global_names(t, symtable.Symbol.is_referenced) for t in tables(top)))
    bound = set().union(*(global_names(t, is_bound) for t in tables(top)))
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    deleted = {node.id for node in names if isinstance(node.ctx, ast.Del)}
    classes = [table for table in tables(top) if table.get_type() == "class"]
    attributes = {s.get_name() for t in classes for s in t.get_symbols() if s.is_referenced()}
    annotated = names_in(tree, ast.AnnAssign, "target")
    return {
        "hasMagics": "get_ipython" in read,
        "sameProgram": is_same_program(tree, code),
        "readAtTop": sorted(global_names(top, symtable.Symbol.is_referenced) - {"get_ipython"}),
        "read": sorted(read - {"get_ipython", "__class__"}),
        # To symtable, `x += 1` and `del x` only bind, and a class's `x = x` is local.
        "mayRead": sorted(deleted | attributes | names_in(tree, ast.AugAssign, "target")),
        # It takes `x: int` for a binding.
        "boundAtTop": sorted(global_names(top, is_bound) - annotated),
        "bound": sorted(bound),
    }


warnings.simplefilter("ignore")
json.dump([describe(source, code) for source, code in json.load(sys.stdin.buffer)], sys.stdout)
