import type { KernelMessage } from '@jupyterlab/services';
import type { Language } from '../analysis/types';

export interface Adapter {
  language: Language;
  /** A request that installs the agent and binds no name. Loaded on demand, as agents are large. */
  installer(): Promise<{ code: string; metadata?: Record<string, string> }>;
}

// A JSON string is also a valid string literal in Python and in JavaScript.
const literal = JSON.stringify;

const ipykernel: Adapter = {
  language: 'python',
  async installer() {
    const { bootstrap, sources } = (await import('./generated/ipykernel.json')).default;
    // As part of the code, the sources would take IPython longer to read than Python to compile.
    const sent = '__import__("IPython").get_ipython().kernel.get_parent()["metadata"]["sources"]';
    const code = `__import__("builtins").exec(${literal(bootstrap)}, {"SOURCES": ${sent}})`;
    return { code, metadata: { sources } };
  }
};

const tslab = (language: Language): Adapter => ({
  language,
  async installer() {
    const { bundle } = (await import('./generated/tslab.json')).default;
    // The braces keep tslab from exporting the call as the cell's last expression.
    return {
      code: `{ globalThis.Function("require", ${literal(bundle)})(eval("__tslab__").require); }`
    };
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
