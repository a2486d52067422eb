/** Notebooks on real kernels whose cache is set by their environment. */
import { Notebook } from '../engine/notebook';

export const KERNELS = ['python3', 'tslab'];

/** Sets the variables before the agent is installed, and adds the kernel's `pid`. */
export async function openWith(kernel, environment, cells) {
  const notebook = await Notebook.open(kernel, cells);
  const text = JSON.stringify(environment);
  const printed = await notebook.console(
    kernel === 'tslab'
      ? `{ Object.assign(process.env, ${text}); console.log(String(process.pid)); }`
      : `__import__("os").environ.update(${text}); print(__import__("os").getpid())`
  );
  return Object.assign(notebook, { pid: Number(printed) });
}

export async function using(kernel, environment, cells, work) {
  const notebook = await openWith(kernel, environment, cells);
  try {
    return await work(notebook);
  } finally {
    await notebook.close();
  }
}
