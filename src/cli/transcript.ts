/** What a front end would show for each cell, kept up to date from the kernel's messages. */
import { stripVTControlCharacters } from 'node:util';
import type { IOutput } from '@jupyterlab/nbformat';
import type { Kernel, KernelMessage } from '@jupyterlab/services';
import type { Ending } from '../engine';
import { OutputCollector } from '../engine/outputs';
import type { Execution } from '../kernels/agent';

/** ipykernel turns this answer to `input()` into an EOFError. */
const END_OF_INPUT = '\x04';

interface Shown {
  collector: OutputCollector;
  ending?: Ending;
}

/** The line of tslab's stderr that says what went wrong. The cell may have printed there first. */
export function gistOf(error: string): string | undefined {
  const lines = error.split('\n');
  return lines.findLast(line => /^\w*(Error|Exception)\b/.test(line)) ?? lines[0];
}

export class Transcript {
  private readonly byCell = new Map<string, Shown>();
  private readonly byRequest = new Map<string, OutputCollector>();

  constructor(private readonly kernel: Kernel.IKernelConnection) {
    // Unlike `iopubMessage`, this is as prompt as the engine, which listens to it too.
    kernel.anyMessage.connect((_, { msg }) => this.receive(msg));
  }

  began(id: string, execution: Execution): void {
    const collector = new OutputCollector();
    this.byCell.set(id, { collector });
    this.byRequest.set(execution.msg.header.msg_id, collector);
    execution.onStdin = request => {
      const { header } = request as KernelMessage.IInputRequestMsg;
      this.kernel.sendInputReply({ status: 'ok', value: END_OF_INPUT }, header);
    };
  }

  ended(id: string, ending: Ending): void {
    const live = ending.reply && this.byCell.get(id)?.collector;
    const collector = live ?? new OutputCollector();
    if (ending.reply) collector.addPages(ending.reply);
    else collector.outputs = ending.outputs;
    this.byCell.set(id, { collector, ending });
  }

  outputsOf(id: string): IOutput[] {
    return this.byCell.get(id)?.collector.outputs ?? [];
  }

  /** A failed cell's traceback, as plain text. tslab reports an error as text on stderr. */
  errorOf(id: string): string {
    const outputs = this.outputsOf(id);
    const error = outputs.findLast(({ output_type }) => output_type === 'error');
    const text = error?.traceback ?? outputs.findLast(({ name }) => name === 'stderr')?.text;
    return stripVTControlCharacters(([text ?? []].flat() as string[]).join('\n')).trim();
  }

  endingOf(id: string): Ending | undefined {
    return this.byCell.get(id)?.ending;
  }

  private receive(message: KernelMessage.IMessage): void {
    if (message.channel !== 'iopub') return;
    const { transient } = message.content as { transient?: { display_id?: string } };
    if (transient?.display_id) {
      // A display with an id replaces those with that id in every cell.
      const header = { ...message.header, msg_type: 'update_display_data' as const };
      for (const { collector } of this.byCell.values()) collector.add({ ...message, header });
    }
    const parent = message.parent_header as Partial<KernelMessage.IHeader>;
    this.byRequest.get(parent.msg_id ?? '')?.add(message);
  }
}
