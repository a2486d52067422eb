import dagre from '@dagrejs/dagre';
import type { TranslationBundle } from '@jupyterlab/translation';
import { Widget } from '@lumino/widgets';
import { isBlank } from '../../graph/cell';
import { edgesOf, titleOf, type Edge } from '../../graph/edges';
import type { Node } from '../../graph/node';
import type { Open } from '../notebooks';
import { html, plain, reveal, svg } from './dom';
import { stateIcon } from './icons';

const NODE_HEIGHT = 24;
const CHARACTER_WIDTH = 6.7;
const ICON_SPACE = 24;
const MAX_TITLE = 20;
const MAX_EDGE_LABEL = 18;
/** A wide graph shrinks to fit as long as it stays legible, and scrolls from there. */
const MIN_SCALE = 0.8;
/** With more edges than this, those that a longer path implies are left out. */
const MAX_PLAIN_EDGES = 40;

interface Point {
  x: number;
  y: number;
}

const shorten = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1)}…` : text;

/** The dependency graph. It is laid out again only when its shape changes. */
export class GraphView extends Widget {
  private shape = '';
  private active?: string;
  private open?: Open;

  constructor(private readonly trans: TranslationBundle) {
    super();
    this.addClass('jp-recell-graph');
    this.title.label = trans.__('Dependencies');
  }

  present(open: Open | undefined): void {
    this.open = open;
    const statuses = [...(open?.controller.statuses.values() ?? [])];
    const nodes = statuses.map(({ node }) => node).filter(node => !isBlank(node.cell));
    const edges = essential(edgesOf(nodes));
    const shape = JSON.stringify([
      nodes.map(node => [node.cell.id, titleOf(node)]),
      edges.map(({ from, to, names }) => [from.index, to.index, names])
    ]);
    if (shape !== this.shape) {
      this.shape = shape;
      this.active = undefined;
      const empty = this.trans.__('Mark a cell @cacheable, or choose a mode in the toolbar.');
      this.node.replaceChildren(
        nodes.length > 0
          ? this.layOut(nodes, edges)
          : html('p', { class: 'jp-recell-empty' }, empty)
      );
    }
    if (open) this.paint(open);
  }

  private layOut(nodes: Node[], edges: Edge[]): SVGElement {
    const graph = new dagre.graphlib.Graph();
    graph.setGraph({ nodesep: 14, edgesep: 8, ranksep: 22, marginx: 12, marginy: 12 });
    const titles = nodes.map(node => shorten(titleOf(node), MAX_TITLE));
    const widthOf = (title = ''): number => ICON_SPACE + title.length * CHARACTER_WIDTH + 8;
    const labelOf = ({ names }: Edge): string => shorten(names.join(', '), MAX_EDGE_LABEL);
    nodes.forEach(({ cell }, index) => {
      graph.setNode(cell.id, { width: widthOf(titles[index]), height: NODE_HEIGHT });
    });
    for (const edge of edges) {
      const label = { width: labelOf(edge).length * 6, height: 12, labelpos: 'c' };
      graph.setEdge(edge.from.cell.id, edge.to.cell.id, label);
    }
    dagre.layout(graph);

    const lines = edges.map(edge => {
      const [from, to] = [edge.from.cell.id, edge.to.cell.id];
      const { points, x, y } = graph.edge(from, to) as Partial<Point> & { points: Point[] };
      return svg(
        'g',
        { class: 'jp-recell-edge', 'data-from': from, 'data-to': to },
        svg('path', { d: curveThrough(points), 'marker-end': 'url(#jp-recell-arrow)' }),
        svg('text', { x, y }, labelOf(edge), svg('title', {}, edge.names.join(', ')))
      );
    });
    const boxes = nodes.map(({ cell }, index) => {
      const { x, y } = graph.node(cell.id) as Point;
      const width = widthOf(titles[index]);
      const transform = `translate(${x - width / 2} ${y - NODE_HEIGHT / 2})`;
      const box = svg(
        'g',
        { class: 'jp-recell-node', 'data-cell': cell.id, transform, role: 'button', tabindex: 0 },
        svg('title'),
        svg('rect', { width, height: NODE_HEIGHT, rx: 4 }),
        svg('text', { x: ICON_SPACE, y: NODE_HEIGHT / 2 }, titles[index])
      );
      const jump = (): void => this.open && reveal(this.open.panel, cell.id);
      box.addEventListener('click', jump);
      box.addEventListener('keydown', ({ key }) => ['Enter', ' '].includes(key) && jump());
      return box;
    });
    const { width, height } = graph.graph() as { width: number; height: number };
    const arrowBox = { viewBox: '0 0 6 6', refX: 6, refY: 3, markerWidth: 6, markerHeight: 6 };
    const arrow = svg(
      'marker',
      { id: 'jp-recell-arrow', orient: 'auto', markerUnits: 'userSpaceOnUse', ...arrowBox },
      svg('path', { d: 'M0 0L6 3L0 6z' })
    );
    const label = this.trans.__('Dependency graph');
    const attributes = { viewBox: `0 0 ${width} ${height}`, role: 'group', 'aria-label': label };
    const picture = svg('svg', attributes, arrow, ...lines, ...boxes);
    picture.style.minWidth = `${width * MIN_SCALE}px`;
    picture.style.maxWidth = `${width}px`;
    return picture;
  }

  private paint({ panel, controller }: Open): void {
    const active = panel.content.activeCell?.model.id;
    for (const box of this.node.querySelectorAll<SVGElement>('.jp-recell-node')) {
      const id = box.dataset.cell ?? '';
      const status = controller.statuses.get(id);
      if (!status) continue;
      if (box.dataset.state !== status.state) {
        box.dataset.state = status.state;
        box.querySelector('svg')?.remove();
        box.append(stateIcon(status.state, { x: 7, y: NODE_HEIGHT / 2 - 6 }));
      }
      const { words } = controller;
      const summary = [
        words.headline(status, Date.now()),
        ...words.reasons(status).map(r => r.text)
      ];
      const label = plain(
        `${controller.nameCell(id)} ${titleOf(status.node)}: ${summary.join(', ')}`
      );
      box.setAttribute('aria-label', label);
      box.querySelector('title')?.replaceChildren(label);
      box.classList.toggle('jp-mod-active', id === active);
      if (id === active && id !== this.active)
        box.scrollIntoView({ block: 'nearest', inline: 'center' });
    }
    for (const line of this.node.querySelectorAll<SVGElement>('.jp-recell-edge')) {
      line.classList.toggle('jp-mod-active', [line.dataset.from, line.dataset.to].includes(active));
    }
    this.active = active;
  }
}

/** In a large notebook, the edges from the imports to every cell would bury the rest. */
function essential(edges: Edge[]): Edge[] {
  if (edges.length <= MAX_PLAIN_EDGES) return edges;
  const parents = new Map<Node, Node[]>();
  for (const { from, to } of edges) parents.set(to, [...(parents.get(to) ?? []), from]);
  const indirect = new Map<Node, Set<Node>>();
  for (const [node, direct] of parents) {
    const above = direct.flatMap(parent => [
      ...(parents.get(parent) ?? []),
      ...(indirect.get(parent) ?? [])
    ]);
    indirect.set(node, new Set(above));
  }
  return edges.filter(({ from, to }) => !indirect.get(to)?.has(from));
}

/** A line through the first and last points that rounds the corners between them. */
function curveThrough(points: Point[]): string {
  return points
    .map(({ x, y }, index) => {
      const next = points[index + 1];
      if (index === 0) return `M${x} ${y}`;
      return next ? `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}` : `L${x} ${y}`;
    })
    .join('');
}
