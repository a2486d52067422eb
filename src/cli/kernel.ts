import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  KernelAPI,
  KernelConnection,
  KernelSpecAPI,
  ServerConnection,
  type Kernel
} from '@jupyterlab/services';
import { infoOf } from '../kernels/info';
import { Failure } from './failure';
import type { Address, Server } from './server';

const POLL_MS = 500;

/** @jupyterlab/services reports each websocket that opens or closes on the console. */
export function silenceServices(): void {
  const { warn } = console;
  console.debug = () => undefined;
  console.warn = (...args: unknown[]) => {
    if (!String(args[0]).startsWith('Connection lost')) warn(...args);
  };
}

function settingsFor({ url, token }: Address): ServerConnection.ISettings {
  return ServerConnection.makeSettings({ baseUrl: url, token, appendToken: true });
}

/** The kernel with that name. Failing that, the only one for the language, as JupyterLab has it. */
export async function chooseKernel(
  address: Address,
  name?: string,
  language?: string
): Promise<string> {
  const specs = await KernelSpecAPI.getSpecs(settingsFor(address)).catch(() => {
    throw new Failure('Jupyter has no kernels. Install ipykernel or tslab.');
  });
  const names = Object.keys(specs.kernelspecs).sort();
  const named = names.find(candidate => candidate === name?.toLowerCase());
  if (named) return named;
  const fitting = names.filter(
    other => specs.kernelspecs[other]?.language.toLowerCase() === language
  );
  if (fitting[0] && fitting.length === 1) return fitting[0];
  if (!name && (!language || fitting.includes(specs.default))) return specs.default;
  const wanted = name ? `kernel "${name}"` : `single kernel for ${language}`;
  throw new Failure(`Jupyter has no ${wanted}. Choose one with --kernel: ${names.join(', ')}.`);
}

/** Resolves with the cause when the kernel's process or its server's ends unasked. */
export function deathOf(kernel: Kernel.IKernelConnection, server: Server): Promise<string> {
  return new Promise(resolve => {
    void server.ended.then(() => resolve('the Jupyter server died'));
    kernel.statusChanged.connect((_, status) => {
      if (status === 'dead') resolve('the kernel died');
    });
  });
}

/** Resolves once the kernel answers. */
export async function startKernel(
  address: Address,
  name: string,
  folder: string
): Promise<Kernel.IKernelConnection> {
  const serverSettings = settingsFor(address);
  const options = { name, path: path.relative(address.root, folder).replaceAll(path.sep, '/') };
  const model = await KernelAPI.startNew(options, serverSettings);
  // There is no front end for a widget to talk to.
  const kernel = new KernelConnection({ model, serverSettings, handleComms: false });
  // The websocket of a kernel that dies at once never opens, so only the server can tell.
  const info = infoOf(kernel);
  while (!(await Promise.race([info, sleep(POLL_MS, undefined, { ref: false })]))) {
    const isListed = await KernelAPI.getKernelModel(model.id, serverSettings);
    if (isListed && kernel.status !== 'dead') continue;
    kernel.dispose();
    throw new Failure('The kernel died as it started.');
  }
  return kernel;
}
