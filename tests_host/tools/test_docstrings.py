"""Source without its docstrings, as it is sent to a board."""

import ast

import pytest

from ledchips_tools import docstrings, library


@pytest.mark.parametrize(
    ("source", "stripped"),
    [
        ('"""A\nB"""\nx = 1\n', "\n\nx = 1\n"),
        ('class A:\n    """\u00b5\n    """  # note\nx = """kept"""\n', 'class A:\n    pass\n\nx = """kept"""\n'),
        ('def \u00e9(): "A"\n', "def \u00e9(): pass\n"),
        ('def f():\r\n    "A"\r\n    return 1\r\n', "def f():\r\n\n    return 1\r\n"),
        ('X = 1\n"""An attribute."""\nY = 2\n', "X = 1\n\nY = 2\n"),
        ('def f(): "A"; return 1\n', 'def f(): "A"; return 1\n'),
    ],
)
def test_docstrings_go_and_lines_stay(source, stripped):
    assert docstrings.strip(source.encode()).decode() == stripped


def code_with_lines(source):
    nodes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name | ast.Attribute | ast.Return)]
    return [(node.lineno, ast.dump(node)) for node in nodes]


def test_the_library_keeps_its_code_and_line_numbers():
    for name, source in library.sources().items():
        stripped = docstrings.strip(source)
        assert code_with_lines(stripped) == code_with_lines(source), name
        documented = ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef
        nodes = [node for node in ast.walk(ast.parse(stripped)) if isinstance(node, documented)]
        assert not any(map(ast.get_docstring, nodes)), name
