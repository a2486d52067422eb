// Runs a module with the Python of .venv, which lies elsewhere on Windows.
import { PYTHON, run } from './project.mjs';

run(PYTHON, ['-m', ...process.argv.slice(2)]);
