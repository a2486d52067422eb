"""Reads a database.yml. An error gives only the line's number: the line may hold a password."""

import re


def parse_environments(text: str, path: str) -> dict[str, dict[str, str]]:
    try:
        import yaml
    except ImportError:
        raise OSError(f"Reading {path} needs PyYAML: pip install pyyaml.") from None

    # Every value stays text, so that the password 0123 is no number.
    merges = {"<": [("tag:yaml.org,2002:merge", re.compile("<<$"))]}
    loader = type("Loader", (yaml.SafeLoader,), {"yaml_implicit_resolvers": merges})
    try:
        tree = yaml.load(text, loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "context_mark", None) or getattr(error, "problem_mark", None)
        where = f"Line {mark.line + 1} of {path}" if mark else path
        raise ValueError(f"{where} is not valid YAML.") from None
    return {
        str(name): {key: value for key, value in settings.items() if isinstance(value, str)}
        for name, settings in (tree.items() if isinstance(tree, dict) else ())
        if isinstance(settings, dict)
    }
