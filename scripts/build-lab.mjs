// Builds the prebuilt extension into lib/labextension, and links it into .venv if there is one.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { inRoot, JUPYTER_DATA, link, run } from './project.mjs';

const require = createRequire(import.meta.url);
const OUTPUT = inRoot('lib', 'labextension');

/** The builder packs a package's main module, and ours is the library. So it gets its own. */
function stage(folder) {
  const ours = require('../package.json');
  const { name, version, description, license, keywords, jupyterlab } = ours;
  const fromHost = Object.entries(ours.devDependencies).filter(([dependency]) =>
    /^@(jupyterlab|lumino)\//.test(dependency)
  );
  const manifest = {
    ...{ name, version, description, license, keywords },
    main: '../../src/lab/index.ts',
    styleModule: '../../style/index.js',
    dependencies: Object.fromEntries(fromHost),
    jupyterlab: {
      ...jupyterlab,
      schemaDir: `../../${jupyterlab.schemaDir}`,
      outputDir: 'output',
      rspackConfig: '../../scripts/rspack.config.cjs',
      sharedPackages: {
        ...Object.fromEntries(fromHost.map(([id, range]) => [id, { requiredVersion: range }])),
        ...jupyterlab.sharedPackages
      }
    }
  };
  fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify(manifest, null, 2));
}

export function buildLab() {
  fs.mkdirSync(inRoot('lib'), { recursive: true });
  const folder = fs.mkdtempSync(inRoot('lib', '.stage-'));
  process.once('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
  stage(folder);
  const builder = require.resolve('@jupyter/builder/lib/build-labextension.js');
  const core = require.resolve('@jupyterlab/core-meta/core.package.json');
  run(process.execPath, [builder, '--core-package-file', core, folder]);
  fs.copyFileSync(inRoot('install.json'), path.join(folder, 'output', 'install.json'));
  fs.rmSync(OUTPUT, { recursive: true, force: true });
  fs.renameSync(path.join(folder, 'output'), OUTPUT);
  if (fs.existsSync(JUPYTER_DATA)) {
    link(OUTPUT, path.join(JUPYTER_DATA, 'labextensions', 'jupyterlab-recell'));
  }
}
