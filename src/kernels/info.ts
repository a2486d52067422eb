import type { Kernel, KernelMessage } from '@jupyterlab/services';

const POLL_MS = 500;
/** Doubled after each try, since a busy kernel answers none of them until its cell ends. */
const FIRST_PATIENCE_MS = 3000;

/**
 * What the kernel says it is; nothing if it is gone before it does. `kernel.info` alone never
 * settles if the status that ends its request is lost, as can happen while a kernel starts.
 */
export async function infoOf(
  kernel: Kernel.IKernelConnection
): Promise<KernelMessage.IInfoReply | undefined> {
  let [waited, patience] = [0, FIRST_PATIENCE_MS];
  while (!kernel.isDisposed && kernel.status !== 'dead') {
    const pause = new Promise<undefined>(resolve => setTimeout(resolve, POLL_MS, undefined));
    const info = await Promise.race([kernel.info, pause]);
    if (info) return info;
    if (kernel.connectionStatus !== 'connected' || (waited += POLL_MS) < patience) continue;
    patience *= 2;
    kernel.requestKernelInfo().catch(() => undefined);
  }
  return undefined;
}
