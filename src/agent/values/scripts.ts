/** Tells the user's code from that of packages, by the script that a function came from. */
import { fileURLToPath } from 'node:url';
import { eachScript, internalsOf } from './inspector';
import { packageOf } from './packages';
import { sharingIn, type Sharing } from './syntax';

export type Setters = Record<string, (value: unknown) => void>;

/** An expression for the setters of some variables, to be evaluated in their scope. */
export const settersText = (names: string[]): string =>
  `{ ${names.map(name => `["${name}"]() { ${name} = arguments[0]; }`).join()} }`;

export class Script {
  private readonly tokens = new Map<string, object>();
  private analysed?: Sharing;
  /** Assigns the variables in `sharing.top`, in a script that was made to allow it. */
  setters?: Setters;

  /** `source` is given for the user's own code only. */
  constructor(
    readonly file: string,
    private readonly source?: string | Sharing
  ) {}

  get own(): boolean {
    return this.source !== undefined;
  }

  get sharing(): Sharing {
    const { source = '' } = this;
    this.analysed ??= typeof source === 'string' ? sharingIn(source) : source;
    // Every word of a script that cannot be read may be such a variable.
    const words = () => [...new Set((source as string).match(/[\p{ID_Continue}$]+/gu))];
    return (this.analysed ??= { strict: false, top: [], nested: words() });
  }

  /**
   * Stands for a variable that closures may change. The inspector does not tell one call's variable
   * from another's, so they have one token.
   */
  token(name: string): object {
    if (!this.tokens.has(name)) this.tokens.set(name, {});
    return this.tokens.get(name) as object;
  }
}

const UNKNOWN = new Script('');
const scripts = new Map<string, Script>();
const claims: [object, Script][] = [];

/** Says which script a function is in, which spares the slow search through all scripts. */
export function claimScript(witness: object, script: Script): void {
  claims.push([witness, script]);
}

export function scriptWith(id: string | undefined): Script {
  if (id === undefined) return UNKNOWN;
  while (!scripts.has(id) && claims.length > 0) {
    const [witness, script] = claims.pop() as [object, Script];
    scripts.set(internalsOf(witness)['[[FunctionLocation]]']?.scriptId ?? '', script);
  }
  if (!scripts.has(id)) search(id);
  return scripts.get(id) ?? UNKNOWN;
}

function search(wanted: string): void {
  eachScript((id, url, source) => {
    // Of the scripts without a name, the later ones are likely to be wanted next.
    if (scripts.has(id) || (url === '' && Number(id) < Number(wanted))) return;
    const file = url.startsWith('file:') ? fileURLToPath(url) : url;
    const foreign = file.startsWith('node:') || packageOf(file) !== undefined;
    scripts.set(id, new Script(file, foreign ? undefined : source()));
  });
}
