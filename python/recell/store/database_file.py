"""Reads the part of YAML that a database.yml needs, as the agent can count on no YAML library.

An error gives only the line's number: the line may hold a password.
"""

import re

_SKIPPED = re.compile(r"\s*(#.*)?|---\s*")
_ENVIRONMENT = re.compile(r"([\w.-]+):\s*(?:&([\w-]+))?\s*(?:#.*)?")
_MERGE = re.compile(r"\s+<<:\s*\*([\w-]+)\s*(?:#.*)?")
_SETTING = re.compile(
    r"""\s+(\w+):(?:\s+(?:"((?:[^"\\]|\\["\\])*)"|'((?:[^']|'')*)'|([^\s"'#&*!|>\[{].*?)))?"""
    r"(?:\s+#.*)?\s*"
)


def parse_environments(text: str, path: str) -> dict[str, dict[str, str]]:
    environments: dict[str, dict[str, str]] = {}
    anchors: dict[str, dict[str, str]] = {}
    current = None
    for number, line in enumerate(text.split("\n"), 1):
        if _SKIPPED.fullmatch(line):
            continue
        if match := _ENVIRONMENT.fullmatch(line):
            current = environments[match[1]] = anchors[match[2]] = {}
        elif current is not None and (match := _MERGE.fullmatch(line)) and match[1] in anchors:
            current.update(anchors[match[1]] | current)
        elif current is not None and (match := _SETTING.fullmatch(line)):
            key, double, single, plain = match.groups("")
            current[key] = re.sub(r"\\(.)", r"\1", double) + single.replace("''", "'") + plain
        else:
            raise ValueError(f'Line {number} of {path} is not "name:" or an indented "key: value".')
    return environments
