/** `recell run` */
import fs from 'node:fs';
import path from 'node:path';
import type { ILanguageInfoMetadata } from '@jupyterlab/nbformat';
import { Execution, type Choices, type Result } from './execute';
import { Failure } from './failure';
import { checkWritable, writeAtomically } from './files';
import { notebookText, savedOutput, sorted } from './format';
import { chooseKernel, deathOf, silenceServices, startKernel } from './kernel';
import { languageName, readNotebook, type Notebook } from './notebook';
import { Progress } from './progress';
import { findPython } from './python';
import { startServer, type Server } from './server';
import { nextSignal } from './signals';

export interface RunOptions extends Choices {
  output?: string;
  report?: string;
  kernel?: string;
}

/** A kernel that dies ends the run, so notice that soon, and start no other. */
const NO_RESTARTS = ['--KernelRestarter.restart_limit=0', '--KernelRestarter.time_to_dead=0.25'];

/** Resolves with the exit status. */
export async function run(file: string, options: RunOptions): Promise<number> {
  const notebook = readNotebook(file);
  const { output = file, report } = options;
  checkWritable(output);
  if (report !== undefined) {
    if ([file, output].some(other => isSameFile(other, report))) {
      throw new Failure(`The report would replace the notebook ${report}.`);
    }
    checkWritable(report);
  }

  silenceServices();
  const progress = new Progress();
  const signal = nextSignal();
  const server = await startServer({
    python: findPython(),
    flags: NO_RESTARTS,
    root: path.dirname(path.resolve(file)),
    env: { JPY_SESSION_NAME: path.resolve(file) }
  });
  try {
    const execution = await Promise.race([signal, execute(notebook, server, options, progress)]);
    if (!(execution instanceof Execution)) {
      progress.silence(`Stopped by ${execution.name}. Nothing was written.`);
      return execution.status;
    }
    const { results, stoppedAt, transcript } = execution;
    const written = save(notebook, output, progress);
    if (report !== undefined) writeAtomically(report, reportText(results));
    if (stoppedAt) progress.traceback(transcript.errorOf(stoppedAt.cell.id));
    progress.summary(results, written);
    if (written !== output) return 2;
    return stoppedAt ? 1 : 0;
  } finally {
    await server.stop();
  }
}

/** Runs the notebook, and puts the results into it. */
async function execute(
  notebook: Notebook,
  server: Server,
  options: RunOptions,
  progress: Progress
) {
  const { metadata } = notebook.json;
  const saved = metadata.kernelspec?.name;
  const name = options.kernel
    ? await chooseKernel(server, options.kernel)
    : await chooseKernel(server, saved, languageName(notebook));
  if (saved && !options.kernel && name !== saved.toLowerCase()) {
    progress.warn(`Jupyter has no kernel "${saved}", so "${name}" is used.`);
  }
  const kernel = await startKernel(server, name, server.root).catch((error: Error) => {
    // A crashed kernel has said why. Of the server's own traceback, only the last line helps.
    const log = server.log();
    const cause = error instanceof Failure ? log : log.match(/\w+Error: .*/g)?.at(-1);
    throw new Failure(`The kernel "${name}" did not start:\n${cause || error.message}`);
  });
  metadata.language_info = sorted((await kernel.info).language_info as ILanguageInfoMetadata);

  const execution = new Execution(notebook, kernel, options, progress);
  await execution.run(deathOf(kernel, server));
  for (const { id, json } of notebook.cells) {
    json.execution_count = execution.transcript.endingOf(id)?.count ?? null;
    json.outputs = execution.transcript.outputsOf(id).map(savedOutput);
    // Times that an earlier run recorded.
    delete json.metadata.execution;
  }
  return execution;
}

/** Returns the file written. A notebook that someone saved during the run is left as it is. */
function save(notebook: Notebook, output: string, progress: Progress): string {
  const { file, bytes } = notebook;
  let target = output;
  if (isSameFile(file, output) && fs.existsSync(file) && !fs.readFileSync(file).equals(bytes)) {
    target = `${file.replace(/\.ipynb$/, '')}.run-${Date.now()}.ipynb`;
    progress.warn(`${file} changed during the run, and was left as it is.`);
  }
  writeAtomically(target, notebookText(notebook));
  return target;
}

function isSameFile(one: string, other: string): boolean {
  const real = (file: string) => {
    const isFile = fs.existsSync(file) && fs.statSync(file).isFile();
    return isFile ? fs.realpathSync(file) : path.resolve(file);
  };
  return real(one) === real(other);
}

function reportText(results: Result[]): string {
  const cells = results.map(({ cell: { index }, state, reason, seconds }) => {
    return { index, state, reason, seconds: Number(seconds.toFixed(3)) };
  });
  return `${JSON.stringify({ cells }, null, 2)}\n`;
}
