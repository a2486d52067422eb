import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

const PYTHON = join(
  __dirname,
  '../../.venv',
  process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python'
);

/** Runs a script of this folder, with JSON in and JSON out. */
export function askPython<Answer>(script: string, question: unknown): Answer {
  const options = { input: JSON.stringify(question), encoding: 'utf8', maxBuffer: 1e9 } as const;
  return JSON.parse(execFileSync(PYTHON, [join(__dirname, script)], options)) as Answer;
}
