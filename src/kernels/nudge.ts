/**
 * Jupyter's server holds each small message back until the browser has acknowledged the one before,
 * and a browser with nothing to say delays that by 40 ms or more. So this gives it something to say.
 */
import type { Kernel, KernelMessage } from '@jupyterlab/services';
import { NUDGE } from '../protocol';

/** Later outputs of a cell can wait. */
const MOST_PER_REQUEST = 6;
/** With more requests open than this, the kernel has work to go on with. */
const MOST_OPEN = 2;

export class Nudger {
  /** By request, how many of its two last messages are still to come: the reply, and `idle`. */
  private readonly awaited = new Map<string, number>();
  private left = 0;
  private sent = 0;
  private timer?: ReturnType<typeof setTimeout>;
  /** The kernel answers nudges, so they would only add to the traffic. */
  private isUseless = false;

  constructor(private readonly kernel: Kernel.IKernelConnection) {}

  hear({ msg, direction }: Kernel.IAnyMessageArgs): void {
    if (direction === 'send') return this.sending(msg);
    const id = (msg.parent_header as Partial<KernelMessage.IHeader>).msg_id ?? '';
    this.isUseless ||= id.startsWith(NUDGE);
    const count = this.awaited.get(id);
    if (!count || this.isUseless) return;
    const isIdle = 'execution_state' in msg.content && msg.content.execution_state === 'idle';
    const isLast = isIdle || msg.channel === 'shell';
    if (isLast && count === 1) this.awaited.delete(id);
    else if (isLast) this.awaited.set(id, 1);
    if (this.awaited.size > MOST_OPEN) return;
    if (isLast || this.left > 0) this.timer ??= setTimeout(() => this.nudge(msg));
  }

  /** The kernel is gone. */
  reset(): void {
    this.awaited.clear();
    this.isUseless = false;
  }

  private sending({ header, metadata }: KernelMessage.IMessage): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (!metadata.recell) return;
    this.awaited.set(header.msg_id, 2);
    this.left = MOST_PER_REQUEST;
  }

  /** Agents drop it unread. To any other kernel it is a harmless question. */
  private nudge(heard: KernelMessage.IMessage): void {
    this.timer = undefined;
    if (this.awaited.size === 0 || this.kernel.connectionStatus !== 'connected') return;
    this.left--;
    const message: KernelMessage.IIsCompleteRequestMsg = {
      channel: 'shell',
      header: {
        ...(heard.parent_header as KernelMessage.IHeader),
        msg_id: `${NUDGE}-${Date.now()}-${this.sent++}`,
        msg_type: 'is_complete_request'
      },
      parent_header: {},
      metadata: {},
      content: { code: '' }
    };
    this.kernel.sendShellMessage(message).dispose();
  }
}
