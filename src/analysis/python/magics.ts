/** IPython's magics, shell lines and requests for help. */

import { wordSet } from '../text';
import { visitAll } from './expressions';
import { reachAnything, readNamesIn } from './hidden';
import { parse, tryParse, type Node } from './parse';
import { FunctionScope, type Scope } from './scopes';
import { visitBlock } from './statements';

const SHELL = wordSet(`sx system ! ls ll lf lk ldir lx cat cp mv rm mkdir rmdir pwd dirs clear`);
const SCRIPTS = wordSet('bash sh script perl ruby python python2 python3 pypy cmd');
const TEXTS = wordSet('html HTML javascript js latex markdown svg SVG writefile file');
const OBSERVED = wordSet('cd pushd popd env set_env');
const LISTINGS = wordSet('who whos who_ls psearch');
const HELP = wordSet('pinfo pinfo2 pdoc pdef psource pfile');
/** They change the kernel, but leave the notebook's variables alone. */
const SETTINGS = wordSet(`matplotlib gui load_ext reload_ext unload_ext config pip conda mamba
  micromamba uv autoreload aimport xmode precision pprint colors pdb automagic autoawait autocall
  alias unalias doctest_mode logstart logstop`);
const SESSION = wordSet('history hist lsmagic magic quickref tb');

/** The options that may come before the statement. */
const RUNNER_OPTIONS: Record<string, RegExp> = {
  time: /^(\s*--no-raise-error)?\s*/,
  timeit: /^(\s*-[tcqo]*([nrp]\s*\d+|v\s*\w+|[tcqo]\b))*\s*/,
  prun: /^(\s*-[rq]*([lsTD]\s*\S+|[rq]\b))*\s*/
};

const isRunner = (name: string) => Object.hasOwn(RUNNER_OPTIONS, name);

export const hasPythonBody = (name: string) => isRunner(name) || name === 'capture';
/** Whether `#` starts a comment in the magic's body, so that a directive there does nothing. */
export const hasScriptBody = (name: string) => SCRIPTS.has(name) || SHELL.has(name);
/** Whether IPython takes a line that starts with this word for a magic, even without the `%`. */
export const isLineMagic = (name: string) =>
  [SHELL, OBSERVED, LISTINGS, HELP, SETTINGS, SESSION].some(names => names.has(name)) ||
  isRunner(name) ||
  name === 'run';

export function visitEscape(text: string, scope: Scope): void {
  const [, name, line = ''] = /^%(\S+)\s*(.*)/.exec(text) ?? [];
  if (text.startsWith('!')) visitShell(text, scope);
  else if (/^\?|^\S+\?$/.test(text))
    visitMagic(text.includes('*') ? 'psearch' : 'pinfo', text, scope);
  else if (name) visitMagic(name, line, scope);
  else visitUnknown(text.slice(0, 1), text, scope);
}

/** `body` is that of a cell magic: its text, or for Python a function that follows it. */
export function visitMagic(
  name: string,
  line: string,
  scope: Scope,
  body?: string | ((scope: Scope) => void)
): void {
  const runBody = typeof body === 'function' ? body : () => {};
  const label = (body === undefined ? '%' : '%%') + name;
  if (isRunner(name)) return visitRunner(name, line, scope, runBody);
  if (SHELL.has(name)) return visitShell(line, scope);
  visitExpansions(line, scope);

  if (name === 'capture') {
    // An error in the body is captured too, and the cell goes on.
    scope.maybe(() => runBody(scope));
    const output = /(?:^|\s)([^\s-]\S*)/.exec(line)?.[1];
    if (output) scope.bind(output.normalize('NFKC'));
  } else if (body !== undefined && SCRIPTS.has(name)) {
    for (const [output] of line.matchAll(/(?<=--(out|err|proc)[ =]+)\w+/g)) scope.bind(output);
    if (line.includes('--bg')) scope.flag('unrestorable', `${label} --bg`);
  } else if (name === 'sql') visitSql(`${line}\n${typeof body === 'string' ? body : ''}`, scope);
  else if (OBSERVED.has(name)) scope.flag('configures');
  else if (LISTINGS.has(name)) scope.flag('readsAll');
  else if (HELP.has(name) || SESSION.has(name) || SETTINGS.has(name)) {
    // Help goes to the pager, which is no output.
    if (HELP.has(name)) readNamesIn(line, scope);
    if (SETTINGS.has(name)) scope.flag('configures');
    scope.flag('unrestorable', label);
  } else if (body === undefined || !TEXTS.has(name)) {
    visitUnknown(label, `${line}\n${typeof body === 'string' ? body : ''}`, scope);
  }
}

function visitRunner(name: string, line: string, scope: Scope, body: (s: Scope) => void): void {
  const options = RUNNER_OPTIONS[name]?.exec(line)?.[0] ?? '';
  const { statements } = parse(line.slice(options.length));
  const run = (inner: Scope) => {
    visitBlock(statements, inner);
    body(inner);
  };
  if (name !== 'timeit' && !(scope instanceof FunctionScope)) {
    return options.includes('--no-raise-error') ? scope.maybe(() => run(scope)) : run(scope);
  }

  // It runs in a namespace of its own, so what it binds is lost.
  const inner = new FunctionScope();
  run(inner);
  for (const use of inner.freeUses()) scope.use(use);
  const result = /v\s*(\w+)/.exec(options)?.[1];
  if (result) scope.bind(result);
}

function visitShell(command: string, scope: Scope): void {
  visitExpansions(command, scope);
  const install = /\b(pip3?|conda|mamba) +(un)?install\b/.exec(command)?.[0];
  if (install) scope.flag('unrestorable', `!${install}`);
}

/** `$name` and `{expression}`. IPython leaves alone what it cannot evaluate, such as awk's braces. */
function visitExpansions(line: string, scope: Scope): void {
  const text = line.replace(/\$\$|\{\{/g, '');
  readNamesIn(text, scope, /(?<=\$)[\p{XID_Start}_]\p{XID_Continue}*/gu);
  for (const [field] of text.matchAll(/\{(?:[^{}]|\{[^{}]*\})*\}/g)) {
    const statements: Node[] = tryParse(`f'''${field}'''`)?.statements ?? [];
    scope.maybe(() => visitAll(statements, scope));
  }
}

/** Variables come in as `:name`, `{{name}}` or a table's name, and go out through `name <<`. */
function visitSql(text: string, scope: Scope): void {
  readNamesIn(text, scope);
  const result = /(\w+)\s*=?\s*<</.exec(text)?.[1];
  if (result) scope.maybe(() => scope.bind(result));
  if (!/\b(select|from)\b/i.test(text) || text.includes('://') || /(^|\s)--?[a-z]/.test(text)) {
    scope.flag('unrestorable', '%sql');
  }
}

function visitUnknown(label: string, text: string, scope: Scope): void {
  readNamesIn(text, scope);
  reachAnything(scope);
  scope.flag('configures');
  scope.flag('unrestorable', label);
}
