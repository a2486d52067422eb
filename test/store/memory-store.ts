import type { Store } from '../../src/agent/store';

const nameOf = ({ group, key, variant }) => `${group}/${key}/${variant}`;

/** A store as a user would write one. */
export class MemoryStore implements Store {
  entries = new Map();

  list(group, key) {
    const ids = [...this.entries.values()].map(({ id }) => id);
    return ids.filter(id => id.group === group && (!key || id.key === key));
  }

  get(id) {
    return this.entries.get(nameOf(id))?.record;
  }

  part(name) {
    const holder = [...this.entries.values()].find(({ parts }) => parts.has(name));
    return holder ? [holder.parts.get(name)] : [];
  }

  put(id, record, parts) {
    const copies = new Map([...parts].map(([name, data]) => [name, new Uint8Array(data)]));
    const rows = this.entries.get(nameOf(id))?.rows ?? new Map();
    this.entries.set(nameOf(id), { id, record, parts: copies, rows });
  }

  remove(id) {
    return this.entries.delete(nameOf(id));
  }

  getRows(table, ids) {
    return ids.map(id => this.entries.get(nameOf(table))?.rows.get(id));
  }

  putRows(table, rows) {
    for (const [id, row] of rows) this.entries.get(nameOf(table))?.rows.set(id, row);
  }
}
