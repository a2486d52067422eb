// Builds the library into lib/library and the command into lib/cli.
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { inRoot, ROOT, writeWhole } from './project.mjs';

const FOR_NODE = { absWorkingDir: ROOT, bundle: true, platform: 'node', target: 'node20' };
const LIBRARY = inRoot('src', 'library', 'index.ts');

/** The text of the licence of each package that went into a bundle. */
function licences({ inputs }) {
  const homes = Object.keys(inputs).flatMap(
    input => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []
  );
  const texts = [...new Set(homes)].sort().map(home => {
    const { name, version, license } = JSON.parse(fs.readFileSync(inRoot(home, 'package.json')));
    const file = fs.readdirSync(inRoot(home)).find(entry => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? fs.readFileSync(inRoot(home, file)) : ''}`;
  });
  return texts.join('\n\n');
}

async function bundle(entry, outfile, options) {
  const all = { ...FOR_NODE, entryPoints: [entry], outfile, metafile: true, ...options };
  const { metafile, outputFiles } = await build({ ...all, write: false });
  const [{ text }] = outputFiles;
  writeWhole(outfile, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  const notices = path.join(path.dirname(outfile), 'third-party-licenses.txt');
  fs.writeFileSync(notices, licences(metafile));
}

async function declareLibrary() {
  const { default: ts } = await import('typescript');
  const { config } = ts.readConfigFile(inRoot('tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, ROOT);
  const output = { rootDir: inRoot('src'), outDir: inRoot('lib', 'types') };
  const only = { noEmit: false, noCheck: true, declaration: true, emitDeclarationOnly: true };
  fs.rmSync(output.outDir, { recursive: true, force: true });
  const { diagnostics } = ts.createProgram([LIBRARY], { ...options, ...output, ...only }).emit();
  if (diagnostics.length > 0) {
    throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
  }
}

export async function buildLibrary() {
  const { dependencies, peerDependencies } = JSON.parse(fs.readFileSync(inRoot('package.json')));
  const external = Object.keys({ ...dependencies, ...peerDependencies });
  await bundle(LIBRARY, inRoot('lib', 'library', 'index.js'), { external });
  // One copy of the code, so that `import` and `require` share their state.
  fs.writeFileSync(inRoot('lib', 'library', 'index.mjs'), "export * from './index.js';\n");
  await declareLibrary();
}

/** The command needs no node_modules, so that the wheel can carry it too. */
export async function buildCommand() {
  const folder = inRoot('lib', 'cli');
  const external = ['pg', 'bufferutil', 'utf-8-validate'];
  await bundle(inRoot('src', 'cli', 'main.ts'), path.join(folder, 'recell.cjs'), { external });
  writeWhole(path.join(folder, 'serve.py'), fs.readFileSync(inRoot('src', 'cli', 'serve.py')));
}
