import type { IOutput } from '@jupyterlab/nbformat';
import type { KernelMessage } from '@jupyterlab/services';
import type { NotStored } from '../graph/reasons';

const WIDGET_VIEW = 'application/vnd.jupyter.widget-view+json';
/** What the server writes in place of the messages that it drops. */
const THROTTLED = /^IOPub (data|message) rate exceeded/;

interface Content {
  name?: string;
  text?: string;
  wait?: boolean;
  data?: object;
  transient?: { display_id?: string };
}

/** Folds the messages of one execution into the outputs that a notebook would hold. */
export class OutputCollector {
  outputs: IOutput[] = [];
  /** Why replaying `outputs` would not be the same as running the cell. */
  flaw?: NotStored;
  private displays = new Map<string, IOutput[]>();
  private clearsOnNext = false;

  add(message: KernelMessage.IMessage): void {
    const type = message.header.msg_type;
    const { transient, ...content } = message.content as Content;
    const display = transient?.display_id;
    if (type === 'clear_output') {
      this.clearsOnNext = true;
      if (!content.wait) this.clearIfDue();
    } else if (type === 'update_display_data') {
      const shown = display === undefined ? undefined : this.displays.get(display);
      if (!shown) this.flaw ??= { kind: 'updates-display' };
      shown?.forEach(output => Object.assign(output, content));
    } else if (['stream', 'display_data', 'execute_result', 'error'].includes(type)) {
      this.clearIfDue();
      const output = { output_type: type, ...content } as IOutput;
      if (THROTTLED.test(content.text ?? '')) this.flaw = { kind: 'incomplete' };
      if (content.data && WIDGET_VIEW in content.data) this.flaw ??= { kind: 'widget' };
      if (display) this.displays.set(display, [...(this.displays.get(display) ?? []), output]);
      this.append(output);
    }
  }

  /** Help (`len?`) comes in the reply, and a notebook shows it as an output. */
  addPages({ content }: KernelMessage.IExecuteReplyMsg): void {
    const page =
      content.status === 'ok' && content.payload?.find(({ source }) => source === 'page');
    if (page) this.append({ output_type: 'display_data', data: page.data, metadata: {} });
  }

  private append(output: IOutput): void {
    const last = this.outputs.at(-1);
    const continues = last?.output_type === 'stream' && last.name === output.name;
    if (continues && typeof last.text === 'string' && typeof output.text === 'string') {
      last.text += output.text;
    } else {
      this.outputs.push(output);
    }
  }

  private clearIfDue(): void {
    if (this.clearsOnNext) this.outputs = [];
    this.clearsOnNext = false;
  }
}

/** Stored outputs, as of the prompt number that their hit got. */
export function renumbered(outputs: IOutput[], count: number | null): IOutput[] {
  return outputs.map(output =>
    output.output_type === 'execute_result' ? { ...output, execution_count: count } : output
  );
}
