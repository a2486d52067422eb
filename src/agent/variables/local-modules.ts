/** The exports of local modules are values that a cell is given, much as its arguments are. */
import type { CellFacts } from '../../protocol';
import type { Imports, Modules } from '../tslab/modules';
import type { Look } from './look';
import type { Variables } from './variables';

export interface Imported extends Imports {
  /** Each local module by its id, as the cell first got it. */
  locals: Map<string, Look>;
}

export class LocalModules {
  /** Each module as it was when loaded, and the names by which the cell that loaded it is known. */
  private readonly loaded = new Map<string, { look: Look; by: string[] }>();

  constructor(
    private readonly modules: Modules,
    private readonly variables: Variables
  ) {}

  /** Starts to follow a cell's imports. */
  follow({ defines, mayDefine }: CellFacts): Imported {
    const by = [...defines, ...mayDefine];
    const lookAt = (id: string, exported: unknown) =>
      this.variables.looker({ origin: id }).look(id, exported);
    // The cell that loaded a module gets it as it was then, and not as later cells have left it.
    for (const [id, first] of this.loaded) {
      if (!first.by.some(name => by.includes(name))) continue;
      if (lookAt(id, first.look.value).fingerprint !== first.look.fingerprint)
        this.modules.restart(id);
    }
    const locals = new Map<string, Look>();
    const onLocal = (id: string, exported: unknown): void => {
      if (locals.has(id)) return;
      const look = lookAt(id, exported);
      locals.set(id, look);
      if (this.loaded.get(id)?.look.value !== exported) this.loaded.set(id, { look, by });
    };
    const imported: Imported = { ids: new Set(), packages: new Set(), locals, onLocal };
    return (this.modules.imports = imported);
  }
}
