#!/usr/bin/env node
import { Command, CommanderError, Option } from 'commander';
import { version } from '../../package.json';
import { CACHE_CHOICES } from '../engine/options';
import { clear, list } from './entries';
import { Failure } from './failure';
import { graph } from './graph';
import { run, type RunOptions } from './run';

/** The exit status when recell itself could not do what was asked. A failed cell gives 1. */
const TROUBLE = 2;

const program = new Command('recell')
  .description('Cached notebook runs, on the same cache as JupyterLab.')
  .version(version)
  .showHelpAfterError('Add --help for usage.')
  .exitOverride();

program
  .command('run')
  .description('run a notebook from top to bottom, restoring the cells that have an entry')
  .argument('<notebook>')
  .option('-o, --output <file>', 'write the executed notebook here, and not in place')
  .addOption(
    new Option(
      '--cache <cells>',
      "which cells to store, whatever the notebook's metadata says"
    ).choices(CACHE_CHOICES)
  )
  .option('--refresh', 'run every cell, and replace its entry')
  .option('--allow-errors', 'go on after a failed cell, and exit with 0')
  .option('--report <file>', "write each cell's state, reason and time as JSON")
  .option('--kernel <name>', "use this kernel, and not the notebook's")
  .action(async (notebook: string, options: RunOptions) => {
    process.exitCode = await run(notebook, options);
  });

program
  .command('ls')
  .description("list a notebook's entries, or all those of a folder")
  .argument('[path]', 'a notebook or a folder', '.')
  .option('--json', 'print JSON')
  .action((target: string, { json }: { json?: true }) => console.log(list(target, !!json)));

program
  .command('clear')
  .description("remove a notebook's entries, or all those of a folder")
  .argument('[path]', 'a notebook or a folder', '.')
  .action((target: string) => console.log(clear(target)));

program
  .command('graph')
  .description("print the dependencies of a notebook's cells as a Mermaid flowchart")
  .argument('<notebook>')
  .action((notebook: string) => console.log(graph(notebook)));

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : TROUBLE;
  console.error(error instanceof Failure ? `recell: ${error.message}` : error);
  return TROUBLE;
}

// A reader that goes away, such as `head`, is no reason to give up a run.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

void program
  .parseAsync()
  .catch((error: unknown) => (process.exitCode = statusOf(error)))
  // The kernel's client would go on trying to reconnect.
  .then(() => process.stdout.write('', () => process.stderr.write('', () => process.exit())));
