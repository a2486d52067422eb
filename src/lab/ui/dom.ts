/** Builds elements. Strings always become text nodes, never markup. */
import type { LabIcon } from '@jupyterlab/ui-components';
import type { NotebookPanel } from '@jupyterlab/notebook';

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | undefined>;

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  element.append(...children.flatMap(child => (child ? [child] : [])));
  return element;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function button(attributes: Attributes, onClick: () => void, ...children: Child[]) {
  // Otherwise the notebook's shortcuts take Enter away from a focused button.
  const own = { type: 'button', 'data-lm-suppress-shortcuts': 'true' };
  const element = html('button', { ...own, ...attributes }, ...children);
  element.addEventListener('click', onClick);
  return element;
}

export function iconButton(icon: LabIcon, label: string, onClick: () => void): HTMLButtonElement {
  const attributes = { class: 'jp-recell-iconButton', title: label, 'aria-label': label };
  return button(attributes, onClick, icon.element({ tag: 'span' }));
}

/** Text in which backticks set off code. */
export function prose(text: string): Child[] {
  return text.split('`').map((part, index) => (index % 2 ? html('code', {}, part) : part));
}

export const plain = (text: string): string => text.replaceAll('`', '');

/** Sets one attribute on many elements. It remembers the values, as asking the page is slow. */
export class AttributeWriter {
  private readonly written = new WeakMap<Element, string | undefined>();

  constructor(private readonly name: string) {}

  write(element: Element, value: string | undefined): void {
    if (this.written.get(element) === value) return;
    this.written.set(element, value);
    if (value === undefined) element.removeAttribute(this.name);
    else element.setAttribute(this.name, value);
  }
}

/** Makes a cell the active one, and scrolls to it. */
export function reveal({ content }: NotebookPanel, id: string): void {
  const index = content.widgets.findIndex(cell => cell.model.id === id);
  if (index < 0) return;
  content.deselectAll();
  content.activeCellIndex = index;
  // It rejects when another scroll takes over, which is no fault.
  content.scrollToItem(index, 'smart').catch(() => undefined);
}
