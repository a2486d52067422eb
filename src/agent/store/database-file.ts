/**
 * Reads the part of YAML that a database.yml needs, exactly as the Python agent does, which can
 * count on no YAML library. An error gives only the line's number: the line may hold a password.
 */
const SKIPPED = /^\s*(#.*)?$|^---\s*$/;
const ENVIRONMENT = /^([\w.-]+):\s*(?:&([\w-]+))?\s*(?:#.*)?$/;
const MERGE = /^\s+<<:\s*\*([\w-]+)\s*(?:#.*)?$/;
const SETTING =
  /^\s+(\w+):(?:\s+(?:"((?:[^"\\]|\\["\\])*)"|'((?:[^']|'')*)'|([^\s"'#&*!|>[{].*?)))?(?:\s+#.*)?\s*$/;

type Settings = Map<string, string>;

export function parseEnvironments(text: string, file: string): Map<string, Settings> {
  const environments = new Map<string, Settings>();
  const anchors = new Map<string, Settings>();
  let current: Settings | undefined;
  for (const [index, line] of text
    .replace(/^\uFEFF/, '')
    .split(/\r?\n/)
    .entries()) {
    if (SKIPPED.test(line)) continue;
    const [, name, anchor] = ENVIRONMENT.exec(line) ?? [];
    const merged = anchors.get(MERGE.exec(line)?.[1] ?? '');
    const [, key, double, single, plain] = SETTING.exec(line) ?? [];
    if (name) {
      environments.set(name, (current = new Map<string, string>()));
      if (anchor) anchors.set(anchor, current);
    } else if (current && merged) {
      for (const [key, value] of merged) if (!current.has(key)) current.set(key, value);
    } else if (current && key) {
      const quoted = double?.replace(/\\(.)/g, '$1') ?? single?.replaceAll("''", "'");
      current.set(key, quoted ?? plain ?? '');
    } else {
      throw new Error(`Line ${index + 1} of ${file} is not "name:" or an indented "key: value".`);
    }
  }
  return environments;
}
