/** The library, in programs of their own that time themselves. */
import { runProgram } from '../environment';
import type { Samples } from '../figures';
import type { Row } from '../row';

export const cached: Row = async ({ rounds }) => {
  const [{ small, array }] = runProgram<Record<string, Samples>>('cached.py', [`${5 * rounds}`]);
  return Object.entries({ 'small arguments': small, 'an 8 MB array': array }).map(
    ([name, { recell, joblib }]) => {
      return {
        work: `\`cached\` hit with ${name}`,
        recell,
        against: { joblib },
        limit: 0.5,
        unit: 'µs'
      };
    }
  );
};

export const keyed: Row = async ({ rounds }) =>
  Object.entries({ Python: 'keyed.py', TypeScript: 'keyed.ts' }).map(([language, file]) => {
    const [{ few, many }] = runProgram<Samples>(file, [`${5 * rounds}`]);
    const work = `\`keyed\` in ${language}: 1,000 ids of 1,000,000 stored`;
    return { work, recell: many, against: { '100,000 stored': few }, limit: 2 };
  });
