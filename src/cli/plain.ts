/** Runs a cell as plain Jupyter does, for notebooks and kernels that recell leaves alone. */
import { setTimeout as sleep } from 'node:timers/promises';
import { KernelMessage, type Kernel } from '@jupyterlab/services';
import { replyTo } from '../kernels/agent';
import type { CodeCell } from './notebook';
import type { Transcript } from './transcript';

/** For a moment after an error, tslab aborts every request. */
const ABORT_PAUSE_MS = 100;
const ABORT_TRIES = 10;
const IDLE_WAIT_MS = 1000;

export async function runPlainly(
  kernel: Kernel.IKernelConnection,
  transcript: Transcript,
  { id, source }: CodeCell
): Promise<void> {
  if (source.trim() === '') return;
  for (let tries = 1; ; tries++) {
    const execution = kernel.requestExecute({ code: source, stop_on_error: false });
    transcript.began(id, execution);
    const reply = await replyTo(execution);
    await outputsOf(kernel, execution);
    if (!reply.content.status.startsWith('abort') || tries === ABORT_TRIES) {
      const count = reply.content.execution_count ?? null;
      return transcript.ended(id, { outputs: [], count, reply, trusted: true });
    }
    await sleep(ABORT_PAUSE_MS);
  }
}

/** tslab may lose the idle status. That of a later request shows as well that all has arrived. */
async function outputsOf(kernel: Kernel.IKernelConnection, { done }: { done: Promise<unknown> }) {
  if (await Promise.race([done, sleep(IDLE_WAIT_MS, undefined, { ref: false })])) return;
  const request = KernelMessage.createMessage<KernelMessage.IInfoRequestMsg>({
    msgType: 'kernel_info_request',
    channel: 'shell',
    session: kernel.clientId,
    content: {}
  });
  await Promise.race([done, kernel.sendShellMessage(request, true).done]);
}
