/** Takes the agent's requests out of the kernel's execute requests, and keeps all in order. */
import { NUDGE, type Reply, type Request } from '../../protocol';
import { serverPrototype, type ExecuteReply, type Handler, type Server } from './internals';
import { Output, unblock } from './output';

/** One execute request, as an agent can answer it. */
export interface Turn {
  source: string;
  /** Runs the source, once, as the kernel always does. Resolves with whether it succeeded. */
  run(): Promise<boolean>;
  /** Gives it a prompt number without running it. */
  count(): number;
}

export interface Answerer {
  /** Asked once before each answer: whether this is a run that was sent too soon. */
  declines(request: Request): boolean;
  answer(request: Request, turn: Turn): Promise<Reply>;
  /** Someone else's code is about to run. */
  disturb(): void;
}

/** In a Jupyter message, this is followed by the signature and then the header. */
const DELIMITER = Buffer.from('<IDS|MSG>');
const INSTALLED = Symbol.for('recell.installed');

export function install(create: (handler: Handler) => Answerer): void {
  const prototype: Server & { [INSTALLED]?: () => void } = serverPrototype();
  if (prototype[INSTALLED]) return prototype[INSTALLED]();
  const original = prototype.handleExecute;
  let answerer: Answerer | undefined;
  let queue: Promise<unknown> | undefined;
  /** The prompt numbers that installing has taken. */
  let owed = 1;
  prototype[INSTALLED] = () => void owed++;
  dropNudges(prototype);

  prototype.handleExecute = function (socket, message) {
    const { handler } = this;
    const request = message.metadata.recell as Request | undefined;
    const handleExecute: Handler['handleExecute'] = async (content, stream, display) => {
      handler.execCount -= owed;
      owed = 0;
      const output = new Output(stream, display);
      const execute = () =>
        handler.handleExecute(content, output.stream, output.display).finally(() => output.flush());
      if (!request) return (answerer?.disturb(), execute());
      let reply: ExecuteReply = { status: 'ok', execution_count: handler.execCount };
      let ran: Promise<boolean> | undefined;
      const turn: Turn = {
        source: content.code,
        run: () =>
          (ran ??= apart(handler, execute).then(answer => (reply = answer).status === 'ok')),
        count: () => (reply.execution_count = ++handler.execCount)
      };
      let recell: Reply;
      try {
        answerer ??= create(handler);
        if (answerer.declines(request)) return { status: 'aborted', execution_count: null };
        recell = await answerer.answer(request, turn);
      } catch (error) {
        recell = { error: (error as Error).message };
      }
      // The cell runs, whatever has become of the agent.
      if (request.op === 'run') await turn.run();
      output.flush();
      return { ...reply, recell };
    };
    if (!queue) unblock(this);
    const standIn = Object.create(this, { handler: { value: { handleExecute } } }) as Server;
    const done = (queue ?? handler.execQueue.prev)
      .catch(() => undefined)
      .then(() => original.call(standIn, socket, message));
    queue = done;
    return done;
  };
}

function dropNudges(prototype: Server): void {
  const original = prototype.handleShellMessage;
  prototype.handleShellMessage = async function (socket, ...frames) {
    const header = frames[frames.findIndex(frame => frame.equals(DELIMITER)) + 2];
    if (!header?.includes(`"${NUDGE}`)) await original.call(this, socket, ...frames);
  };
}

/** After a failure tslab aborts whatever enters that queue for 200 ms, so this has its own. */
async function apart<T>(handler: Handler, execute: () => Promise<T>): Promise<T> {
  const usual = handler.execQueue;
  handler.execQueue = new (usual.constructor as new () => typeof usual)();
  try {
    return await execute();
  } finally {
    handler.execQueue = usual;
  }
}
