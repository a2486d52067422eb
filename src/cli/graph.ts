/** `recell graph` */
import { readCell } from '../engine';
import { edgesOf, titleOf } from '../graph/edges';
import { survey } from '../graph/survey';
import { EMPTY_WORLD } from '../graph/world';
import { isBlank } from '../graph/cell';
import type { Node } from '../graph/node';
import { Failure } from './failure';
import { languageName, languageOf, readNotebook } from './notebook';
import { oneLine } from './text';

const LABEL_LENGTH = 40;

/** The dependencies that the notebook's text shows, as a Mermaid flowchart. */
export function graph(file: string): string {
  const notebook = readNotebook(file);
  const language = languageOf(notebook);
  if (!language) throw new Failure(`recell cannot analyse ${languageName(notebook)}.`);
  const cells = notebook.cells.map(cell => readCell(cell, language));
  const { nodes } = survey(cells, EMPTY_WORLD, { now: Date.now() });
  const indexOf = (node: Node) => notebook.cells[node.index]?.index;

  const boxes = nodes
    .filter(node => !isBlank(node.cell))
    .map(node => {
      const label = quoted(`${indexOf(node)}: ${titleOf(node)}`);
      return `cell${indexOf(node)}${node.cell.directives.cacheable ? `[(${label})]` : `[${label}]`}`;
    });
  const arrows = edgesOf(nodes).map(({ from, to, names }) => {
    const arrow = names.length > 0 ? `-->|${quoted(names.join(', '))}|` : '-.->';
    return `cell${indexOf(from)} ${arrow} cell${indexOf(to)}`;
  });
  return ['flowchart TD', ...boxes, ...arrows].join('\n  ');
}

/** Mermaid reads Markdown and HTML in labels, so their punctuation goes as entities. */
function quoted(text: string): string {
  const escape = (character: string) => `#${character.codePointAt(0)};`;
  return `"${oneLine(text, LABEL_LENGTH).replace(/["#$%&*;<>\\`|~[\]]|__/g, found => [...found].map(escape).join(''))}"`;
}
