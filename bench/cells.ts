import fs from 'node:fs';

export type Cells = Record<string, string>;

/** The cells of a file in notebooks/: all, or the named ones in that order. */
export function cellsOf(file: string, names?: string[]): Cells {
  const text = fs.readFileSync(`bench/notebooks/${file}`, 'utf8');
  const all = text
    .split(/^(?:#|\/\/) %% /m)
    .slice(1)
    .map(part => {
      const [name, ...lines] = part.trim().split('\n');
      // Magics are commented out there, so that the file is Python.
      return [idOf(name), lines.join('\n').replace(/^# %/gm, '%')];
    });
  const cells = Object.fromEntries(all) as Cells;
  return names ? Object.fromEntries(names.map(idOf).map(id => [id, cells[id]])) : cells;
}

export const idOf = (name: string) => name.replaceAll(' ', '-');

/** Each cell adds one to the variable of the cell above. The last prints the number of cells. */
export function chain(kernel: string, length: number): Cells {
  const [declare, print] = kernel === 'tslab' ? ['const ', 'console.log'] : ['', 'print'];
  const sources = Array.from({ length: length - 1 }, (_, i) =>
    i === 0 ? `${declare}x0 = 2` : `${declare}x${i} = x${i - 1} + 1`
  );
  sources.push(`${print}(x${length - 2})`);
  return Object.fromEntries(sources.map((source, i) => [`c${i}`, source]));
}
