/** Real kernels for jest tests, on the one server that setup.ts starts for the whole run. */
import fs from 'node:fs';
import path from 'node:path';
import * as kernels from '../../src/cli/kernel';

kernels.silenceServices();

/** A new empty folder, removed when the run ends. */
export function temporaryFolder() {
  return fs.mkdtempSync(path.join(process.env.RECELL_TEST_ROOT, 'folder-'));
}

/** `name` is python3, tslab or jslab; `folder` is a temporary folder, or lies within one. */
export async function startKernel(name, folder = temporaryFolder()) {
  const response = await fetch(process.env.RECELL_TEST_DESK, { headers: { connection: 'close' } });
  if (!response.ok) throw new Error(await response.text());
  return kernels.startKernel(await response.json(), name, folder);
}
