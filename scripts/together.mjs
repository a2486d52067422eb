// Runs the named npm scripts side by side, and prints the output of each when it ends.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { ROOT } from './project.mjs';

async function passes(script) {
  const child = spawn(`npm run ${script}`, { cwd: ROOT, shell: true });
  const printed = [];
  for (const stream of [child.stdout, child.stderr]) stream.on('data', text => printed.push(text));
  const [status] = await once(child, 'close');
  process.stdout.write(Buffer.concat(printed));
  if (status !== 0) console.error(`npm run ${script} failed.`);
  return status === 0;
}

const results = await Promise.all(process.argv.slice(2).map(passes));
process.exitCode = results.every(Boolean) ? 0 : 1;
