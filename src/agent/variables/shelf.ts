/** Values that variables no longer hold, kept for a while so that a rewind need not run a cell. */

export interface Shelved {
  value: unknown;
  bytes: number;
  /** The compiler's declarations while the variable held it. */
  declarations: string;
}

const MOST_VALUES = 2000;
const MOST_BYTES = 64 << 20;

export class Shelf {
  /** Oldest first. */
  private readonly items = new Map<string, Shelved>();
  private bytes = 0;

  put(name: string, fingerprint: string, item: Shelved): void {
    this.take(name, fingerprint);
    if (item.bytes > MOST_BYTES) return;
    this.items.set(`${name} ${fingerprint}`, item);
    this.bytes += item.bytes;
    for (const key of this.items.keys()) {
      if (this.items.size <= MOST_VALUES && this.bytes <= MOST_BYTES) break;
      this.remove(key);
    }
  }

  take(name: string, fingerprint: string): Shelved | undefined {
    return this.remove(`${name} ${fingerprint}`);
  }

  private remove(key: string): Shelved | undefined {
    const item = this.items.get(key);
    this.items.delete(key);
    this.bytes -= item?.bytes ?? 0;
    return item;
  }
}
