import { LabIcon } from '@jupyterlab/ui-components';
import type { State } from '../../engine';
import { svg } from './dom';

export const cacheIcon = new LabIcon({
  name: 'recell:cache',
  svgstr: `<svg xmlns="http://www.w3.org/2000/svg" width="16" viewBox="0 0 24 24">
    <path class="jp-icon3" fill="#616161" d="M14.5 1.5L4.5 13.8h6.3L9.5 22.5l10-12.3h-6.3z"/>
  </svg>`
});

/** So that no state is told by its colour alone. Each is a path in a 12 by 12 box. */
const STATE_SHAPES: Record<State, string> = {
  fresh: 'M2 6.5l2.7 2.7L10 3.3',
  cached: 'M7 1L2.8 6.8H6L5 11l4.2-5.8H6z',
  stale: 'M6 1.7a4.3 4.3 0 100 8.6a4.3 4.3 0 000-8.6M6 3.8V6l1.6 1',
  running: 'M10.3 6A4.3 4.3 0 116 1.7',
  error: 'M2.8 2.8l6.4 6.4M9.2 2.8L2.8 9.2'
};

export function stateIcon(state: State, position: { x?: number; y?: number } = {}): SVGElement {
  const box = { width: 12, height: 12, viewBox: '0 0 12 12', 'aria-hidden': 'true' };
  const path = svg('path', { d: STATE_SHAPES[state] });
  return svg('svg', { class: 'jp-recell-stateIcon', ...box, ...position }, path);
}
