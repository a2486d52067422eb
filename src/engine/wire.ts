import type { Kernel, KernelMessage } from '@jupyterlab/services';
import type { Execution } from '../kernels/agent';
import { Nudger } from '../kernels/nudge';
import { OutputCollector } from './outputs';

/** The kernel restarted, died or was let go while the engine was waiting for it. */
export class KernelLost extends Error {}

export interface Executed {
  reply: KernelMessage.IExecuteReplyMsg;
  collector: OutputCollector;
}

interface Followed {
  collector: OutputCollector;
  reply?: KernelMessage.IExecuteReplyMsg;
  idle: boolean;
  resolve(executed: Executed): void;
  reject(error: Error): void;
}

const GONE: readonly Kernel.Status[] = ['restarting', 'autorestarting', 'terminating', 'dead'];

/** A restart that another client asked for shows only as a farewell, or as another's start. */
function isEndOf(process: string, { header, content }: KernelMessage.IMessage): boolean {
  const isStart = 'execution_state' in content && content.execution_state === 'starting';
  return header.session === process ? String(header.msg_type) === 'shutdown_reply' : isStart;
}

/** Listens to all that passes between a front end and its kernel. */
export class Wire {
  /** Since this was last cleared, something other than the engine ran code in the kernel. */
  sawForeignCode = false;
  /** Likewise, a widget or another comm spoke to the kernel. */
  sawComm = false;
  private readonly followed = new Map<string, Followed>();
  private readonly nudger: Nudger;
  /** The kernel process that last answered. */
  private process?: string;

  constructor(
    readonly kernel: Kernel.IKernelConnection,
    private readonly onLost: () => void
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
      const followed = { collector: new OutputCollector(), idle: false, resolve, reject };
      this.followed.set(execution.msg.header.msg_id, followed);
    });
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
    if (!followed.reply || !followed.idle) return;
    this.followed.delete(id);
    followed.collector.addPages(followed.reply);
    followed.resolve({ reply: followed.reply, collector: followed.collector });
  };

  private readonly onStatus = (_: unknown, status: Kernel.Status): void => {
    if (GONE.includes(status)) this.lose();
    // In a restart from here, this parts the old process's messages from the new one's.
    if (status === 'unknown') this.process = undefined;
  };

  private readonly onConnection = (): void => {
    this.sawForeignCode = true;
    for (const { collector } of this.followed.values()) collector.flaw = { kind: 'incomplete' };
  };

  private readonly lose = (): void => {
    this.process = undefined;
    for (const followed of this.followed.values()) followed.reject(new KernelLost());
    this.followed.clear();
    this.nudger.reset();
    this.onLost();
  };
}
