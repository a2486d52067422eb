/** Tells the user how a run is going, on stderr. */
import type { Result } from './execute';
import { nameOf, type CodeCell } from './notebook';
import { oneLine, WORDS } from './text';

const TITLE_LENGTH = 32;
const CLEAR_LINE = '\r\x1b[K';

export class Progress {
  private out?: NodeJS.WriteStream = process.stderr;

  /** A terminal shows the cell that is running, on a line that its result replaces. */
  began(cell: CodeCell): void {
    if (this.out?.isTTY) this.out.write(`${CLEAR_LINE}${row(cell, 'running', '')}`);
  }

  ended({ cell, state, seconds, reason }: Result): void {
    this.say(`${row(cell, state, WORDS.duration(seconds))}  ${oneLine(reason)}`.trimEnd());
  }

  warn(message: string): void {
    this.say(`recell: ${message}`);
  }

  /** Says a last word. What fails as the kernel is shut down is no news. */
  silence(message: string): void {
    this.warn(message);
    this.out = undefined;
  }

  traceback(text: string): void {
    if (text) this.say(`\n${text}\n`);
  }

  summary(results: Result[], written: string): void {
    const count = (wanted: Result['state']) =>
      results.filter(({ state }) => state === wanted).length;
    const saved = results.reduce((sum, result) => sum + result.saved, 0);
    const parts = [
      `${count('fresh')} ran`,
      count('cached') && `${count('cached')} cached (saved ${WORDS.duration(saved)})`,
      count('error') && `${count('error')} failed`,
      count('stale') && `${count('stale')} not run`
    ];
    this.say(`${parts.filter(Boolean).join(', ')}. Wrote ${written}`);
  }

  private say(line: string): void {
    this.out?.write(`${this.out.isTTY ? CLEAR_LINE : ''}${line}\n`);
  }
}

function row(cell: CodeCell, state: string, time: string): string {
  const code = cell.source.split('\n').find(line => !/^\s*(#|\/\/|$)/.test(line)) ?? '';
  const title = oneLine(code, TITLE_LENGTH).padEnd(TITLE_LENGTH);
  return `${nameOf(cell).padEnd(8)} ${state.padEnd(7)} ${time.padStart(6)}  ${title}`;
}
