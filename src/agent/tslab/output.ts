/** Keeps a flood of output from being lost. */
import { setTimeout } from 'node:timers';
import { unobserved } from '../outside/observers';
import type { Server, WriteDisplay, WriteStream } from './internals';

/** Jupyter's server drops what exceeds 1,000 messages a second, so beyond these, text is joined. */
const SINGLE_PER_SECOND = 200;
const JOINED_MS = 20;
const MOST_QUEUED = 1_000_000;

/** Otherwise the socket refuses all that follows the 512th message of a tick. */
export function unblock({ iopub }: Server): void {
  iopub.sendTimeout = 0;
  iopub.sendHighWaterMark = MOST_QUEUED;
}

/** How a stack trace names the agent's code. */
const OWN_PLACE = /\((.*):\d+:\d+\)/.exec(String(new Error().stack))?.[1] ?? '\0';

const withoutOwnFrames = (text: string): string =>
  text.replace(/\n +at .*\d\)?/g, frame => (frame.includes(OWN_PLACE) ? '' : frame));

export class Output {
  private held?: { name: string; text: string; since: number };
  private second = 0;
  private sent = 0;

  constructor(
    private readonly writeStream: WriteStream,
    private readonly writeDisplay: WriteDisplay
  ) {}

  readonly stream: WriteStream = (name, text) => {
    const now = performance.now();
    if (now - this.second > 1000) [this.second, this.sent] = [now, 0];
    if (this.held?.name !== name) this.flush();
    const isNew = !this.held;
    const held = (this.held ??= { name, text: '', since: now });
    held.text += text.includes(OWN_PLACE) ? withoutOwnFrames(text) : text;
    if (this.sent < SINGLE_PER_SECOND || now - held.since > JOINED_MS) this.flush();
    else if (isNew) this.flushSoon();
  };

  readonly display: WriteDisplay = (data, update) => {
    this.flush();
    unobserved(() => this.writeDisplay(data, update));
  };

  private timer?: NodeJS.Timeout;

  flush(): void {
    const { held } = this;
    if (!held) return;
    this.held = undefined;
    this.sent++;
    clearTimeout(this.timer);
    // Each message takes a random id, which is not the cell's randomness.
    unobserved(() => this.writeStream(held.name, held.text));
  }

  private flushSoon(): void {
    this.timer = unobserved(() => setTimeout(() => this.flush(), JOINED_MS));
  }
}
