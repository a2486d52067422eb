import type { BenchLab, Extension } from './bench-lab';
import type { Figure } from './figures';

export interface Bench {
  /** Multiplies the sizes of values, notebooks and stores. */
  scale: number;
  /** How often slow measurements are taken. Quick ones are taken a multiple of this. */
  rounds: number;
  /** A JupyterLab with these extensions, by default recell alone. It ends with the row. */
  lab(extensions?: Extension[]): Promise<BenchLab>;
}

/** Measures, and throws if a result is wrong or a hit was none. */
export type Row = (bench: Bench) => Promise<Figure[]>;

export const WITH_CASH: Extension[] = ['jupyterlab-recell', 'cash-live-cells'];
