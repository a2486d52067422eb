/** Guesses what code will change. A wrong guess costs only precision: observation replaces it. */

import type { Node } from '@babel/types';

import { destinationsOf, fileUses } from '../files';
import { wordSet } from '../text';
import { pathIn } from '../uses';
import { childrenOf } from './tree';
import type { Scope } from './scope';

const MUTATING_METHODS = wordSet(`push pop shift unshift splice sort reverse fill copyWithin set add
  delete clear setTime setFullYear setMonth setDate setHours setMinutes setSeconds`);

const READ_ONLY_METHODS = wordSet(`at get has keys values entries map flatMap flat filter find
  findLast findIndex findLastIndex some every reduce reduceRight forEach includes indexOf
  lastIndexOf join slice concat toSorted toReversed split trim trimStart trimEnd padStart padEnd
  repeat replace replaceAll substring charAt charCodeAt startsWith endsWith toLowerCase toUpperCase
  localeCompare toString toLocaleString toFixed toPrecision toISOString toJSON getTime getFullYear
  getMonth getDate getDay hasOwnProperty`);

const READ_ONLY_CALLS = new RegExp(
  '^((console|Math|JSON|Number|Array|Date)\\.\\w+|Object\\.(keys|values|entries|fromEntries|is)|' +
    'String|Number|Boolean|BigInt|Array|Map|Set|Date|Error|parseInt|parseFloat|structuredClone)$'
);
const MUTATING_CALLS =
  /^(Object|Reflect)\.(assign|set|(define|delete)Propert\w+|setPrototypeOf|freeze|seal)$/;

/** Calls whose result holds parts of their arguments or receiver. */
const VIEWS = wordSet('at get values entries filter find findLast slice subarray concat flat from');

const SETTINGS =
  /^(globalThis|global|process\.env|Math\.random)\b|\.defaultOptions\b|^[A-Z]\w*\.prototype\b/;
const CONFIGURING_CALLS = /(^|\.)(chdir|seed|setSeed|seedrandom)$|^dotenv\.config$/;

/** An expression's spelling without arguments and subscripts: `models[].fit()`. */
function dotted(node: Node): string {
  switch (node.type) {
    case 'Identifier':
      return node.name;
    case 'MemberExpression':
    case 'OptionalMemberExpression':
      return dotted(node.object) + (node.computed ? '[]' : `.${dotted(node.property)}`);
    case 'CallExpression':
    case 'OptionalCallExpression':
      return `${dotted(node.callee)}()`;
    default:
      return isCast(node) ? dotted(node.expression) : '';
  }
}

const isCast = (node: Node) =>
  node.type === 'TSAsExpression' ||
  node.type === 'TSSatisfiesExpression' ||
  node.type === 'TSTypeAssertion' ||
  node.type === 'TSNonNullExpression';

const pathOf = (node: Node) => pathIn(dotted(node), /\.(get|at|find)\(\)/g);

/** The variables of which the expression's value may hold a part. */
export function sourcesOf(node: Node): string[] {
  if (node.type === 'Identifier') return [node.name];
  if (isCast(node)) return sourcesOf(node.expression);
  if ('object' in node) return sourcesOf(node.object);
  if (node.type === 'ObjectProperty') return sourcesOf(node.value);
  const holdsItsParts =
    'callee' in node
      ? VIEWS.has(dotted(node.callee).replace(/.*\./, ''))
      : /^(Array|Object|Conditional|Logical|Await)Expression$|^SpreadElement$/.test(node.type);
  return holdsItsParts ? childrenOf(node).flatMap(sourcesOf) : [];
}

/** For an assignment or deletion through a name. */
export function forecastAssignment(target: Node, scope: Scope): void {
  const path = pathOf(target);
  if (SETTINGS.test(dotted(target))) scope.use({ kind: 'configures', name: path?.name ?? '' });
  if (path) scope.use({ kind: 'change', name: path.name });
}

function stringsIn(node: Node): string[] {
  if (node.type === 'StringLiteral') return [node.value];
  return node.type === 'TemplateElement' ? [node.value.raw] : childrenOf(node).flatMap(stringsIn);
}

export function forecastCall(callee: Node, values: Node[], scope: Scope): void {
  const spelling = dotted(callee);
  const method = /\.(\w+)$/.exec(spelling)?.[1] ?? '';
  const path = pathOf(callee);
  for (const node of destinationsOf(method || spelling, values)) {
    const variable = node.type === 'Identifier' ? node.name : undefined;
    for (const use of fileUses(stringsIn(node), variable)) scope.use(use);
  }
  if (CONFIGURING_CALLS.test(spelling)) scope.use({ kind: 'configures', name: '' });
  if (READ_ONLY_CALLS.test(spelling)) return;
  if (MUTATING_CALLS.test(spelling)) return values[0] && forecastAssignment(values[0], scope);

  if (READ_ONLY_METHODS.has(method)) {
    // A function from elsewhere may change the items that it is given.
    const callback = /^(forEach|map)$/.test(method) && values[0] && dotted(values[0]);
    if (path && callback) scope.use({ kind: 'touch', name: path.name, label: `${callback}()` });
  } else if (MUTATING_METHODS.has(method)) {
    forecastAssignment(callee, scope);
    if (path) scope.alias(path.name, values.flatMap(sourcesOf));
  } else {
    if (path) scope.use({ kind: 'touch', name: path.name, label: path.steps || '()' });
    for (const name of values.flatMap(sourcesOf)) {
      scope.use({ kind: 'touch', name, label: `${spelling}()` });
    }
  }
}
