import path from 'node:path';

export const PROJECT = path.resolve(__dirname, '..', '..');
const VENV_BIN = path.join(PROJECT, '.venv', process.platform === 'win32' ? 'Scripts' : 'bin');
export const PYTHON = path.join(VENV_BIN, 'python');
