/** The library, in programs of their own that time themselves. */
import { runProgram } from '../environment';
import type { Figure, Samples } from '../figures';
import type { Row } from '../row';

export const cached: Row = async ({ rounds }) => {
  const [{ small, array }] = await runProgram<Record<string, Samples>>('cached.py', [
    `${5 * rounds}`
  ]);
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

export const keyed: Row = async ({ rounds }) => {
  const figures: Figure[] = [];
  for (const [language, file] of Object.entries({ Python: 'keyed.py', TypeScript: 'keyed.ts' })) {
    const [{ few, many }] = await runProgram<Samples>(file, [`${5 * rounds}`]);
    const work = `\`keyed\` in ${language}: 1,000 ids of 1,000,000 stored`;
    figures.push({ work, recell: many, against: { '100,000 stored': few }, limit: 2 });
  }
  return figures;
};
