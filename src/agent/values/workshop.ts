/** Makes functions again from their text, inside new scopes that hold what they had captured. */
import vm from 'node:vm';
import type { Closure } from './closures';
import { Unsupported } from './kind';
import { claimScript, Script, settersText, type Setters } from './scripts';
import { PARENT, type Sharing, type Syntax } from './syntax';

/** The functions of one script are made together, so that they share its changing variables. */
export interface Blueprints {
  scripts: Sharing[];
  functions: {
    script: number;
    text: string;
    form: Syntax['form'];
    strict: boolean;
    variables: string[];
    /** Those of `variables` that belong to the script. */
    shared: string[];
  }[];
}

/** Collects the blueprints of the functions that a walk meets. */
export class Sources {
  readonly blueprints: Blueprints = { scripts: [], functions: [] };
  private readonly scripts: Script[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly taken = new Set<object>();

  /** `isLent` tells whether something that stays behind holds a token. */
  constructor(private readonly isLent: (token: object) => boolean) {}

  add(fn: object, { script, syntax, captured }: Closure): number {
    const { text, form, self, standalone, privateFields } = syntax as Syntax;
    if (!standalone) throw new Unsupported(`${form} with a computed key`);
    if (privateFields.static) throw new Unsupported('class with private static fields');
    for (const { name, shared } of captured) {
      const token = shared && script.token(name);
      const unclear =
        token && (this.isLent(token) || (shared === 'nested' && this.taken.has(token)));
      if (unclear || name === self)
        throw new Unsupported(`closure that shares the variable ${name}`);
      if (token) this.taken.add(token);
    }
    if (!this.scripts.includes(script)) {
      this.scripts.push(script);
      this.blueprints.scripts.push(script.sharing);
    }
    const blueprint = {
      script: this.scripts.indexOf(script),
      text,
      form,
      strict:
        script.sharing.strict ||
        (/^function\b(?!\s*\*)/.test(text) &&
          !Object.hasOwn(fn, 'caller') &&
          !text.includes('use strict')),
      variables: captured.map(({ name }) => name),
      shared: captured.filter(({ shared }) => shared === 'top').map(({ name }) => name)
    };
    const key = JSON.stringify(blueprint);
    if (!this.numbers.has(key))
      this.numbers.set(key, this.blueprints.functions.push(blueprint) - 1);
    return this.numbers.get(key) as number;
  }
}

type Furnish = (values: unknown[]) => void;
type Factory = (parent: object | null) => [made: object, furnish: Furnish];

let compilations = 0;

export class Workshop {
  private readonly factories = new Map<number, Factory>();
  private readonly furnishers = new Map<object, Furnish>();

  constructor(private readonly blueprints: Blueprints) {}

  make(number: number, parent: object | null): object {
    const { script, form } = this.blueprints.functions[number] as Blueprints['functions'][0];
    if (!this.factories.has(number)) this.compile(script);
    const [made, furnish] = (this.factories.get(number) as Factory)(parent);
    const fn = form === 'method' ? onlyFunctionIn(made) : made;
    this.furnishers.set(fn, furnish);
    return fn;
  }

  furnish(fn: object, values: unknown[]): void {
    this.furnishers.get(fn)?.(values);
  }

  private compile(script: number): void {
    const own = [...this.blueprints.functions.entries()].filter(([, one]) => one.script === script);
    const common = new Set(own.flatMap(([, { shared }]) => shared));
    const declare = (names: Iterable<string>) => [...names].map(name => `let ${name};`).join('');
    const factories = own.map(([, { text, form, strict, variables, shared }]) => {
      const made = form === 'method' ? `{${text}}` : text;
      const furnish = `function () { [${variables.join()}] = arguments[0]; }`;
      const locals = declare(variables.filter(name => !shared.includes(name)));
      return `function (${PARENT}) { ${strict ? '"use strict";' : ''} ${locals} return [${made}, ${furnish}]; }`;
    });
    // V8 would take an equal text for the same script.
    const text = `${declare(common)} return [${settersText([...common])}, ${factories.join(',\n')}]; // ${++compilations}`;
    const filename = 'evalmachine.<anonymous>';
    const [setters, ...made] = (
      vm.compileFunction(text, [], { filename }) as () => [Setters, ...Factory[]]
    )();
    own.forEach(([number], at) => this.factories.set(number, made[at] as Factory));
    const { strict, top, nested } = this.blueprints.scripts[script] as Sharing;
    const sharing = { strict, top: top.filter(name => common.has(name)), nested };
    claimScript(made[0] as Factory, Object.assign(new Script(filename, sharing), { setters }));
  }
}

function onlyFunctionIn(holder: object): object {
  const [key] = Reflect.ownKeys(holder);
  const property: object = Object.getOwnPropertyDescriptor(holder, key as PropertyKey) ?? {};
  return Object.values(property).find(value => typeof value === 'function') as object;
}
