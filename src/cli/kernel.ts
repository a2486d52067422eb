import path from 'node:path';
import { KernelAPI, KernelConnection, ServerConnection, type Kernel } from '@jupyterlab/services';
import { Failure } from './failure';
import type { Address } from './server';

/** @jupyterlab/services reports each websocket that opens or closes on the console. */
export function silenceServices(): void {
  const { warn } = console;
  console.debug = () => undefined;
  console.warn = (...args: unknown[]) => {
    if (!String(args[0]).startsWith('Connection lost')) warn(...args);
  };
}

export function settingsFor({ url, token }: Address): ServerConnection.ISettings {
  return ServerConnection.makeSettings({ baseUrl: url, token, appendToken: true });
}

/** Resolves once the kernel answers. */
export async function startKernel(
  address: Address,
  name: string,
  folder: string
): Promise<Kernel.IKernelConnection> {
  const serverSettings = settingsFor(address);
  const options = { name, path: path.relative(address.root, folder).replaceAll(path.sep, '/') };
  const model = await KernelAPI.startNew(options, serverSettings).catch((error: Error) => {
    throw new Failure(`The kernel "${name}" did not start: ${error.message}`);
  });
  // There is no front end for a widget to talk to.
  const kernel = new KernelConnection({ model, serverSettings, handleComms: false });
  await kernel.info;
  return kernel;
}
