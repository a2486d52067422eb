// Packs each agent's sources into one JSON file, which its adapter sends to the kernel.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const output = path.join(root, 'src', 'kernels', 'generated');

function write(name, value) {
  const file = path.join(output, name);
  fs.mkdirSync(output, { recursive: true });
  fs.writeFileSync(`${file}.${process.pid}`, JSON.stringify(value));
  fs.renameSync(`${file}.${process.pid}`, file);
}

function pythonAgent() {
  const home = path.join(root, 'python', 'recell');
  const sources = {};
  for (const name of fs.readdirSync(home, { recursive: true }).sort()) {
    const portable = name.replaceAll(path.sep, '/');
    if (/^(agent|values|store)\/.*\.py$/.test(portable)) {
      sources[portable] = fs.readFileSync(path.join(home, name), 'utf8');
    }
  }
  const { 'agent/bootstrap.py': bootstrap = '', ...rest } = sources;
  return { bootstrap, sources: JSON.stringify(rest) };
}

async function tslabAgent() {
  const { outputFiles } = await build({
    entryPoints: [path.join(root, 'src', 'agent', 'main.ts')],
    bundle: true,
    write: false,
    platform: 'node',
    format: 'cjs',
    target: 'node18',
    external: ['pg', 'pg-native']
  });
  return { bundle: outputFiles[0].text };
}

for (const [name, pack] of [
  ['ipykernel.json', pythonAgent],
  ['tslab.json', tslabAgent]
]) {
  try {
    write(name, await pack());
  } catch (error) {
    console.warn(`${name} was not bundled: ${error.message.split('\n')[0]}`);
    if (!fs.existsSync(path.join(output, name)))
      write(name, { bootstrap: '', sources: '', bundle: '' });
  }
}
