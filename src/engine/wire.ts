import type { Kernel, KernelMessage } from '@jupyterlab/services';
import { requestNothing, type Execution } from '../kernels/agent';
import { Nudger } from '../kernels/nudge';
import { OutputCollector } from './outputs';

export interface Executed {
  reply: KernelMessage.IExecuteReplyMsg;
  collector: OutputCollector;
}

interface Losses {
  /** The kernel restarted, died or was let go. */
  kernel(): void;
  /** The kernel goes on, but its reply to a request never arrived. */
  reply(): void;
}

interface Followed {
  execution: Execution;
  collector: OutputCollector;
  reply?: KernelMessage.IExecuteReplyMsg;
  idle: boolean;
  resolve(executed: Executed): void;
  reject(error: Error): void;
}

/** Longer than JupyterLab holds back the requests that were made while it was disconnected. */
const PATIENCE_MS = 5000;
const GONE: readonly Kernel.Status[] = ['restarting', 'autorestarting', 'terminating', 'dead'];

/** A restart that another client asked for shows only as a farewell, or as another's start. */
function isEndOf(process: string, message: KernelMessage.IMessage): boolean {
  const { header, parent_header: parent, content } = message;
  const isStart = 'execution_state' in content && content.execution_state === 'starting';
  const isFarewell = 'msg_type' in parent && String(parent.msg_type) === 'shutdown_request';
  if (header.session === process) return isFarewell;
  // tslab signs each message with the asker's session, and has none of its own.
  return isStart || (isFarewell && header.session === parent.session);
}

/** Listens to all that passes between a front end and its kernel. */
export class Wire {
  /** Since this was last cleared, something other than the engine ran code in the kernel. */
  sawForeignCode = false;
  /** Likewise, a widget or another comm spoke to the kernel. */
  sawComm = false;
  private readonly followed = new Map<string, Followed>();
  /** The open requests of which a message may have been lost. */
  private readonly doubted = new Set<Followed>();
  private patience?: ReturnType<typeof setTimeout>;
  private readonly nudger: Nudger;
  /** The kernel process that last answered. */
  private process?: string;

  constructor(
    readonly kernel: Kernel.IKernelConnection,
    private readonly onLost: Losses
  ) {
    this.nudger = new Nudger(kernel);
    kernel.anyMessage.connect(this.onMessage);
    kernel.statusChanged.connect(this.onStatus);
    kernel.connectionStatusChanged.connect(this.onConnection);
    kernel.disposed.connect(this.lose);
  }

  /** Unlike `execution.done`, this outlives the cell's widget, which a move disposes. */
  follow(execution: Execution): Promise<Executed> {
    return new Promise((resolve, reject) => {
      const followed = {
        execution,
        collector: new OutputCollector(),
        idle: false,
        resolve,
        reject
      };
      this.followed.set(execution.msg.header.msg_id, followed);
    });
  }

  /** Disposes of the execution if its reply turns out to be lost. */
  watch(execution: Execution): void {
    this.follow(execution).catch(() => undefined);
  }

  dispose(): void {
    this.kernel.anyMessage.disconnect(this.onMessage);
    this.kernel.statusChanged.disconnect(this.onStatus);
    this.kernel.connectionStatusChanged.disconnect(this.onConnection);
    this.kernel.disposed.disconnect(this.lose);
    this.lose();
  }

  private readonly onMessage = (_: unknown, { msg, direction }: Kernel.IAnyMessageArgs): void => {
    this.nudger.hear({ msg, direction });
    const type = msg.header.msg_type;
    if (direction === 'send') {
      if (type === 'execute_request' && !msg.metadata.recell) this.sawForeignCode = true;
      if (type === 'comm_msg') this.sawComm = true;
      return;
    }
    if (type === 'execute_reply') this.process = msg.header.session;
    else if (this.process !== undefined && isEndOf(this.process, msg)) this.lose();
    const parent = msg.parent_header as Partial<KernelMessage.IHeader>;
    if (parent.msg_type === 'execute_request' && parent.session !== this.kernel.clientId) {
      this.sawForeignCode = true;
    }
    const id = parent.msg_id ?? '';
    const followed = this.followed.get(id);
    if (!followed) return;
    if (type === 'execute_reply') followed.reply = msg as KernelMessage.IExecuteReplyMsg;
    else if (type !== 'status') followed.collector.add(msg);
    else followed.idle = (msg as KernelMessage.IStatusMsg).content.execution_state === 'idle';
    if (followed.reply ?? followed.idle) this.doubt(followed);
    if (followed.reply && followed.idle) this.end(followed, followed.reply);
  };

  private end(followed: Followed, reply: KernelMessage.IExecuteReplyMsg | undefined): void {
    const { execution, collector } = followed;
    this.followed.delete(execution.msg.header.msg_id);
    this.doubted.delete(followed);
    if (this.doubted.size === 0) this.stopWaiting();
    if (!reply) return followed.reject(new Error('the kernel did not answer'));
    collector.addPages(reply);
    followed.resolve({ reply, collector });
  }

  /** Doubts the open requests up to `last`, or all of them. */
  private doubt(last?: Followed): void {
    for (const followed of this.followed.values()) {
      this.doubted.add(followed);
      this.patience ??= setTimeout(() => this.settleDoubts(), PATIENCE_MS);
      if (followed === last) break;
    }
  }

  private stopWaiting(): void {
    clearTimeout(this.patience);
    this.patience = undefined;
  }

  /**
   * Messages are lost when a connection drops or a socket overflows. Kernels answer in order, so
   * whatever is still open once a later request has ended never will be.
   */
  private settleDoubts(): void {
    this.stopWaiting();
    // They are doubted anew when the connection is back.
    if (this.kernel.connectionStatus !== 'connected') return;
    const earlier = [...this.followed.values()];
    this.follow(requestNothing(this.kernel)).then(
      () => earlier.forEach(one => this.giveUp(one)),
      () => undefined
    );
  }

  private giveUp(followed: Followed): void {
    const { execution, collector, reply } = followed;
    if (!this.followed.has(execution.msg.header.msg_id)) return;
    collector.flaw = { kind: 'incomplete' };
    if (!reply) this.onLost.reply();
    this.end(followed, reply);
    execution.dispose();
  }

  private readonly onStatus = (_: unknown, status: Kernel.Status): void => {
    if (GONE.includes(status)) this.lose();
    // In a restart from here, this parts the old process's messages from the new one's.
    if (status === 'unknown') this.process = undefined;
  };

  private readonly onConnection = (): void => {
    this.sawForeignCode = true;
    for (const { collector } of this.followed.values()) collector.flaw = { kind: 'incomplete' };
    this.stopWaiting();
    if (this.kernel.connectionStatus === 'connected') this.doubt();
  };

  private readonly lose = (): void => {
    this.process = undefined;
    for (const followed of this.followed.values()) this.end(followed, undefined);
    this.nudger.reset();
    this.onLost.kernel();
  };
}
