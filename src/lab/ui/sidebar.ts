import { SidePanel } from '@jupyterlab/ui-components';
import type { Services } from '../controller';
import type { Notebooks } from '../notebooks';
import type { CacheView } from './cache-view';
import type { GraphView } from './graph-view';
import { cacheIcon } from './icons';

/** Laying out a graph takes longer than a keystroke may. */
const REDRAW_DELAY_MS = 150;

/** The side panel. Its two parts, and the layout library, load when it is first shown. */
export class Sidebar extends SidePanel {
  private parts?: Promise<{ graph: GraphView; cache: CacheView }>;
  private redraw?: number;

  constructor(
    private readonly notebooks: Notebooks,
    private readonly services: Services
  ) {
    super();
    this.id = 'recell-panel';
    this.addClass('jp-recell-panel');
    this.title.icon = cacheIcon;
    this.title.caption = services.trans.__('Recell');
    this.node.setAttribute('role', 'region');
    this.node.setAttribute('aria-label', services.trans.__('Recell: dependencies and cache'));
    notebooks.currentChanged.connect(() => {
      if (this.isVisible)
        this.redraw ??= window.setTimeout(() => void this.load(), REDRAW_DELAY_MS);
    });
  }

  /** Resolves when both parts show the current notebook. */
  async load(): Promise<void> {
    this.redraw = undefined;
    const { graph, cache } = await (this.parts ??= this.createParts());
    graph.present(this.notebooks.current);
    await cache.present(this.notebooks.current);
  }

  protected override onAfterShow(): void {
    void this.parts?.then(({ cache }) => cache.outdate());
    void this.load();
  }

  private async createParts() {
    const [{ GraphView }, { CacheView }] = await Promise.all([
      import('./graph-view'),
      import('./cache-view')
    ]);
    const parts = {
      graph: new GraphView(this.services.trans),
      cache: new CacheView(this.services)
    };
    this.addWidget(parts.graph);
    this.addWidget(parts.cache);
    return parts;
  }
}
