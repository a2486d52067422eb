import type { Kernel, KernelMessage } from '@jupyterlab/services';
import type { Operation, Params, Reply, Result } from '../protocol';
import type { Adapter } from './adapters';

type Metadata = NonNullable<Parameters<Kernel.IKernelConnection['requestExecute']>[2]>;
export type Execution = Kernel.IShellFuture<
  KernelMessage.IExecuteRequestMsg,
  KernelMessage.IExecuteReplyMsg
>;

/** A websocket message may be 10 MiB, and escaping can turn one character into six bytes. */
const PART_LENGTH = 1_500_000;
/** Kernels abort the requests that arrive just after a failed one. */
const INSTALL_TRIES = 5;
/** It also lets the text of an error arrive. */
const INSTALL_PAUSE_MS = 150;

/** The agent could not do what was asked. The user's cell can still run without it. */
export class AgentError extends Error {
  constructor(
    message: string,
    readonly interrupted = false
  ) {
    super(message);
  }
}

/** The engine's end of the agent protocol. */
export class Agent {
  constructor(
    private readonly kernel: Kernel.IKernelConnection,
    private readonly warn: (message: string) => void = () => undefined,
    /** Is told of each request that runs no cell. Disposing of one ends the wait for it. */
    private readonly onAsked: (execution: Execution) => void = () => undefined
  ) {}

  /** Installs the agent, unless the kernel has one, and greets it. */
  async install(adapter: Adapter): Promise<Result<'hello'>> {
    const { code, metadata } = await adapter.installer();
    for (let tries = 1; ; tries++) {
      const execution = this.kernel.requestExecute(quiet(code), true, metadata);
      this.onAsked(execution);
      let printed = '';
      execution.onIOPub = ({ content }) => {
        if ('text' in content) printed += String(content.text);
      };
      // Until it has an agent, tslab now and then loses an idle status.
      const { content } = await replyTo(execution);
      if (content.status === 'ok') return this.call('hello', {});
      await new Promise(resolve => setTimeout(resolve, INSTALL_PAUSE_MS));
      if (content.status === 'error' || tries === INSTALL_TRIES) {
        const cause = 'evalue' in content ? `${content.ename}: ${content.evalue}` : printed;
        throw new AgentError(cause.trim().split('\n')[0] || 'the kernel refused the agent');
      }
    }
  }

  /** Performs an operation that runs no cell. */
  async call<O extends Exclude<Operation, 'run' | 'restore'>>(
    op: O,
    params: Params<O>
  ): Promise<Result<O>> {
    const text = JSON.stringify({ op, ...params });
    if (text.length <= PART_LENGTH) return this.ask(op, params);
    // Escaped, so that no part ends in the middle of a surrogate pair.
    const ascii = text.replace(/[\ud800-\udfff]/g, unit => `\\u${unit.charCodeAt(0).toString(16)}`);
    for (let start = 0; start < ascii.length; start += PART_LENGTH) {
      await this.ask('part', { text: ascii.slice(start, start + PART_LENGTH) });
    }
    return this.ask('joined', {});
  }

  /** Sends a cell. Its outputs arrive on the execution, and `resultOf` reads its reply. */
  execute<O extends 'run' | 'restore'>(
    op: O,
    code: string,
    params: Params<O>,
    metadata: Metadata = {}
  ): Execution {
    // The agent itself ends a burst after a failure.
    const content = { code, stop_on_error: false };
    return this.kernel.requestExecute(content, false, { ...metadata, ...envelope(op, params) });
  }

  resultOf<O extends Operation>(message: KernelMessage.IExecuteReplyMsg): Result<O> {
    const reply = (message.content as { recell?: Reply<O> }).recell;
    if (!reply) throw new AgentError('the agent did not answer');
    reply.warnings?.forEach(warning => this.warn(warning));
    if ('error' in reply) throw new AgentError(reply.error, reply.interrupted);
    return reply.result;
  }

  private async ask<O extends Operation>(op: O, params: Params<O>): Promise<Result<O>> {
    const execution = this.kernel.requestExecute(quiet(''), true, envelope(op, params));
    this.onAsked(execution);
    return this.resultOf<O>(await replyTo(execution));
  }
}

/** Resolves with the reply without waiting for the idle status, and rejects if the kernel goes. */
export function replyTo(execution: Execution): Promise<KernelMessage.IExecuteReplyMsg> {
  return new Promise((resolve, reject) => {
    execution.onReply = resolve;
    execution.done.catch(reject);
  });
}

/** A request that does nothing, and that a kernel answers only after all before it. */
export function requestNothing(kernel: Kernel.IKernelConnection): Execution {
  return kernel.requestExecute(quiet(''), true, envelope('part', { text: '' }));
}

function quiet(code: string): KernelMessage.IExecuteRequestMsg['content'] {
  return { code, silent: true, store_history: false, allow_stdin: false, stop_on_error: false };
}

function envelope(op: Operation, params: object): Metadata {
  return { recell: { op, ...params } };
}
