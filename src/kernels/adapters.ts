import type { KernelMessage } from '@jupyterlab/services';
import type { Language } from '../analysis/types';

export interface Adapter {
  language: Language;
  /** Code that installs the agent and binds no name. Loaded on demand, as agents are large. */
  installCode(): Promise<string>;
}

// A JSON string is also a valid string literal in Python and in JavaScript.
const literal = JSON.stringify;

const ipykernel: Adapter = {
  language: 'python',
  async installCode() {
    const { bootstrap, sources } = (await import('./generated/ipykernel.json')).default;
    return `__import__("builtins").exec(${literal(bootstrap)}, {"SOURCES": ${literal(sources)}})`;
  }
};

const tslab = (language: Language): Adapter => ({
  language,
  async installCode() {
    const { bundle } = (await import('./generated/tslab.json')).default;
    // The braces keep tslab from exporting the call as the cell's last expression.
    return `{ globalThis.Function("require", ${literal(bundle)})(eval("__tslab__").require); }`;
  }
});

const ADAPTERS = new Map([
  ['ipython', ipykernel],
  ['tslab', tslab('typescript')],
  ['jslab', tslab('javascript')]
]);

/** Goes by what the kernel says it is, since a kernelspec can have any name. */
export function adapterFor(info: KernelMessage.IInfoReply): Adapter | undefined {
  return ADAPTERS.get(info.implementation);
}
