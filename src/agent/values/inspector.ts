/** Reads what the language hides (closures, private fields) through the in-process inspector. */
import { Session, type Debugger, type Runtime } from 'node:inspector';
import vm from 'node:vm';

/** One level of a function's or generator's variables. */
export interface Scope {
  description: string;
  object: Record<string, unknown>;
}

export interface Internals {
  '[[Scopes]]'?: ArrayLike<Scope>;
  '[[FunctionLocation]]'?: { scriptId: string };
  '[[GeneratorFunction]]'?: unknown;
  '[[GeneratorReceiver]]'?: unknown;
  '[[TargetFunction]]'?: unknown;
  '[[BoundThis]]'?: unknown;
  '[[BoundArgs]]'?: unknown[];
  '[[Target]]'?: unknown;
  '[[Handler]]'?: unknown;
  '[[PromiseState]]'?: string;
  '[[PromiseResult]]'?: unknown;
}

interface Tray {
  held?: unknown;
}

type Property = { name: string; value?: Runtime.RemoteObject };
type Properties = { internalProperties?: Property[]; privateProperties?: Property[] };

const GROUP = 'recell';

/** Values pass to and from the inspector on this object. */
const tray: Tray = {};
let session: Session | undefined;
let trayId: string | undefined;

// The inspector calls these two by their text.
const TAKE = String(function (this: Tray) {
  return this.held;
});
const GIVE = String(function (this: Tray, ...values: unknown[]) {
  this.held = values;
});

/** A session on its own thread answers before `post` returns. */
function post<Answer>(method: string, params: object = {}): Answer {
  if (!session) (session = new Session()).connect();
  let outcome: [Error | null, unknown] = [new Error('the inspector did not answer'), undefined];
  session.post(method, params, (error, answer) => (outcome = [error, answer]));
  if (outcome[0]) throw outcome[0];
  return outcome[1] as Answer;
}

function findTray(): string | undefined {
  const main = vm.runInThisContext('globalThis') as Record<string, unknown>;
  const expression = '__recellTray';
  main[expression] = tray;
  const { result } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression });
  Reflect.deleteProperty(main, expression);
  return result.objectId;
}

function callOnTray(functionDeclaration: string, values: Runtime.CallArgument[] = []) {
  trayId ??= findTray();
  const params = { objectId: trayId, functionDeclaration, arguments: values, objectGroup: GROUP };
  return post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', params).result;
}

function hiddenOf(subject: object, which: keyof Properties): [string, unknown][] {
  try {
    tray.held = subject;
    const { objectId } = callOnTray(TAKE);
    const params = { objectId, ownProperties: true, nonIndexedPropertiesOnly: true };
    const found = post<Properties>('Runtime.getProperties', params)[which] ?? [];
    const remotes = found.map(({ value: remote }) => {
      const { objectId, unserializableValue } = remote ?? {};
      return objectId ? { objectId } : { unserializableValue, value: remote?.value as unknown };
    });
    callOnTray(GIVE, remotes);
    const values = tray.held as unknown[];
    return found.map(({ name }, index) => [name, values[index]]);
  } finally {
    tray.held = undefined;
    post('Runtime.releaseObjectGroup', { objectGroup: GROUP });
  }
}

export function internalsOf(subject: object): Internals {
  return Object.fromEntries(hiddenOf(subject, 'internalProperties'));
}

/** Innermost first, without the global object. */
export function scopesIn(internals: Internals): Scope[] {
  return Array.from(internals['[[Scopes]]'] ?? []).filter(scope => scope.description !== 'Global');
}

export function privateFieldsOf(subject: object): [string, unknown][] {
  return hiddenOf(subject, 'privateProperties');
}

/** Visits every script of the process. This is slow, since the debugger hashes them all. */
export function eachScript(visit: (id: string, url: string, source: () => string) => void): void {
  const scripts: Debugger.ScriptParsedEventDataType[] = [];
  post('Debugger.disable');
  session?.on('Debugger.scriptParsed', ({ params }) => scripts.push(params));
  try {
    post('Debugger.enable');
    for (const { scriptId, url } of scripts) {
      const source = () =>
        post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId });
      visit(scriptId, url, () => source().scriptSource);
    }
  } finally {
    session?.removeAllListeners('Debugger.scriptParsed');
    post('Debugger.disable');
  }
}
