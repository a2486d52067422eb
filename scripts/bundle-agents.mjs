// Packs each agent's sources into one JSON file, which its adapter sends to the kernel.
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { inRoot, writeWhole } from './project.mjs';

function pythonAgent() {
  const home = inRoot('python', 'recell');
  const sources = {};
  for (const name of fs.readdirSync(home, { recursive: true }).sort()) {
    const portable = name.replaceAll(path.sep, '/');
    if (/^(agent|values|store)\/.*\.py$/.test(portable)) {
      sources[portable] = fs.readFileSync(path.join(home, name), 'utf8');
    }
  }
  const { 'agent/bootstrap.py': bootstrap, ...rest } = sources;
  return { bootstrap, sources: JSON.stringify(rest) };
}

async function tslabAgent() {
  const { outputFiles } = await build({
    entryPoints: [inRoot('src', 'agent', 'main.ts')],
    bundle: true,
    write: false,
    platform: 'node',
    format: 'cjs',
    target: 'node18',
    external: ['pg', 'pg-native']
  });
  return { bundle: outputFiles[0].text };
}

const agents = { ipykernel: pythonAgent(), tslab: await tslabAgent() };
for (const [kernel, agent] of Object.entries(agents)) {
  writeWhole(inRoot('src', 'kernels', 'generated', `${kernel}.json`), JSON.stringify(agent));
}
