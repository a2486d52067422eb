/** Sends one cell to the kernel, with or without an agent. */
import type { Execution } from '../kernels/agent';
import type { Ending, Host, Send } from './host';
import type { Session } from './session';
import type { CellStore } from './store';
import type { Executed } from './wire';

export type Activity = 'queued' | 'running' | 'restoring' | 'saving';

/** What all work on one notebook shares. */
export interface Setting {
  session: Session;
  store: CellStore;
  host: Host;
  report(id: string, activity: Activity | undefined): void;
  ended: Host['ended'];
}

export type Sent = Awaited<ReturnType<typeof execute>>;

export const wasDeclined = ({ reply }: Sent): boolean => reply.content.status === 'aborted';

/** Sends a cell through the host, which shows its outputs, and waits for all of them. */
export async function execute({ session, host }: Setting, id: string, send: Send) {
  let executed: Promise<Executed> | undefined;
  const followed = (execution: Execution): Execution => {
    executed = session.wire.follow(execution);
    // Awaited below, after the host has let go.
    executed.catch(() => undefined);
    return execution;
  };
  await host.present?.(id, metadata => followed(send(metadata)));
  const { reply, collector } = await (executed ?? session.wire.follow(send()));
  const count = reply.content.execution_count ?? null;
  const ending: Ending = { outputs: collector.outputs, count, reply, trusted: true };
  return { reply, ending, flaw: collector.flaw };
}
