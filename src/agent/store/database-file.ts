/** Reads a database.yml. An error gives only the line's number: the line may hold a password. */
import type * as Yaml from 'yaml';

type Settings = Map<string, string>;

export function parseEnvironments(text: string, file: string): Map<string, Settings> {
  // Loaded late, since few processes need it.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { parseDocument } = require('yaml') as typeof Yaml;
  // Every value stays text, so that the password 0123 is no number.
  const document = parseDocument(text, { schema: 'failsafe', merge: true, logLevel: 'silent' });
  const [error] = document.errors;
  if (error) throw new Error(`Line ${error.linePos?.[0].line} of ${file} is not valid YAML.`);
  let tree: unknown;
  try {
    tree = document.toJS({ mapAsMap: true });
  } catch {
    throw new Error(`${file} refers to an anchor that it lacks.`);
  }
  const environments = new Map<string, Settings>();
  for (const [name, settings] of pairsIn(tree)) {
    const texts = pairsIn(settings).filter(([, value]) => typeof value === 'string');
    if (settings instanceof Map) environments.set(name, new Map(texts as [string, string][]));
  }
  return environments;
}

const pairsIn = (value: unknown): [string, unknown][] =>
  value instanceof Map ? [...(value as Map<string, unknown>)] : [];
