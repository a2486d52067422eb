/** Runs tasks one after another. Cancelling tells those already added, and no later ones. */
export class Queue {
  /** The tasks that have not ended, the running one included. */
  length = 0;
  private tail: Promise<unknown> = Promise.resolve();
  private generation = 0;

  add<T>(task: (isCancelled: () => boolean) => Promise<T>): Promise<T> {
    const { generation } = this;
    this.length++;
    const result = this.tail
      .then(() => task(() => generation !== this.generation))
      .finally(() => this.length--);
    this.tail = result.catch(() => undefined);
    return result;
  }

  cancel(): void {
    this.generation++;
  }
}
