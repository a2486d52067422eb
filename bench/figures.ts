/** Samples, and the table that they become. */
import { format } from 'prettier';

export type Samples = Record<string, number[]>;

export interface Figure {
  work: string;
  recell: number[];
  /** The ratio is to the least of these. */
  against: Samples;
  /** The highest ratio that meets the target. */
  limit: number;
  unit?: 'ms' | 'µs' | 'MB';
}

/** Stands for the figures of the row that it names. */
export interface Failure {
  failed: string;
}

export function quantile(samples: number[], fraction: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * fraction;
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1);
}

export const median = (samples: number[]) => quantile(samples, 0.5);

/** Takes turns, forwards and then backwards, so that the machine's drift falls on every subject. */
export async function alternate<Subject extends string, Sample>(
  subjects: readonly Subject[],
  rounds: number,
  measure: (subject: Subject) => Promise<Sample>
): Promise<Record<Subject, Sample[]>> {
  const samples = Object.fromEntries(subjects.map(subject => [subject, [] as Sample[]]));
  for (let round = 0; round < rounds; round++) {
    const order = round % 2 === 0 ? subjects : subjects.toReversed();
    for (const subject of order) samples[subject].push(await measure(subject));
  }
  return samples as Record<Subject, Sample[]>;
}

function describe(samples: number[], unit: string): string {
  const digits = { maximumFractionDigits: median(samples) < 20 ? 1 : 0 };
  const [least, middle, most] = [0, 0.5, 1].map(fraction =>
    quantile(samples, fraction).toLocaleString('en', digits)
  );
  return `${middle} ${unit}${samples.length > 1 ? ` (${least}–${most})` : ''}`;
}

function cellsOf({ work, recell, against, limit, unit = 'ms' }: Figure): string[] {
  const others = Object.entries(against).sort(([, a], [, b]) => median(a) - median(b));
  const [ours, best] = [median(recell), median(others[0][1])];
  return [
    work,
    describe(recell, unit),
    others.map(([name, samples]) => `${name}: ${describe(samples, unit)}`).join('<br>'),
    // A difference of two times can be below zero.
    best > 0 ? (ours / best).toFixed(2) : '–',
    `≤ ${limit}`,
    ours <= limit * best ? 'met' : '**missed**'
  ];
}

/** Markdown, laid out as the linter wants it. */
export function table(figures: (Figure | Failure)[]): Promise<string> {
  const heads = ['work', 'recell', 'against', 'ratio', 'target', 'result'];
  const rows = figures.map(figure =>
    'failed' in figure ? [figure.failed, '', '', '', '', '**failed**'] : cellsOf(figure)
  );
  const lines = [heads, heads.map(() => '---'), ...rows].map(cells => `| ${cells.join(' | ')} |`);
  return format(lines.join('\n'), { parser: 'markdown' });
}
