/** Stands between tslab's executor and its compiler. */
import path from 'node:path';
import { hashText } from '../values/hash';
import { notebook } from '../values/origins';
import { claimScript, Script, settersText, type Setters } from '../values/scripts';
import {
  loadTypeScript,
  variablesAround,
  type Converted,
  type Converter,
  type Executor
} from './internals';

interface ExecutorVariables {
  convs: { node: Converter };
  sideModules: Map<string, unknown>;
  sideOutputs: Map<string, string>;
}

interface ConverterVariables {
  cwd: string;
  srcFilename: string;
  watch: { close: () => void };
  fileWatchers: Map<string, (file: string, change: number) => void>;
}

export interface Checked {
  /** A digest of all that the check went by. */
  input: string;
  declarations: string;
}

/** The types in a local file may change while no cell's text does. */
const LOCAL_IMPORT = /\b(from|import|require|path)[\s(=]*['"`](\.|\/|\w:)/;
const DIRECTIVE = /^(\s*(['"])use strict\2;)?/;

/**
 * The compiler sets a timer when a file appears that an import had looked for, and tslab, which has
 * room for one timer, then fails every cell. The next compilation does that timer's work anyway.
 */
function skipLookupTimer({ watch }: ConverterVariables): void {
  const { host } = variablesAround<{ host: { setTimeout: (work: () => void) => unknown } }>(
    watch.close,
    'host'
  );
  const { setTimeout } = host;
  host.setTimeout = work => (work.name.includes('FailedLookup') ? undefined : setTimeout(work));
}

export class Compiler {
  readonly ts = loadTypeScript();
  /** The notebook's folder. */
  readonly root: string;
  /** Called when a cell has compiled, just before its code runs. */
  onCompiled?: () => void;
  private readonly executorVariables: ExecutorVariables;
  private readonly converterVariables: ConverterVariables;
  private readonly convert: Converter['convert'];
  private scripts = 0;

  constructor(private readonly executor: Executor) {
    this.executorVariables = variablesAround(
      executor.execute,
      'convs',
      'sideModules',
      'sideOutputs'
    );
    const converter = this.executorVariables.convs.node;
    this.convert = converter.convert;
    this.converterVariables = variablesAround(
      this.convert,
      'cwd',
      'srcFilename',
      'fileWatchers',
      'watch'
    );
    skipLookupTimer(this.converterVariables);
    this.root = this.converterVariables.cwd;
    converter.convert = (declarations, source) => this.claimed(this.convert(declarations, source));
  }

  /** What the compiler knows of earlier cells, as the text of a declaration file. */
  get declarations(): string {
    let found = '';
    this.pretend(declarations => ({ diagnostics: [], declOutput: (found = declarations) }));
    return found;
  }

  set declarations(declOutput: string) {
    this.pretend(() => ({ diagnostics: [], declOutput }));
  }

  /** Checks a cell, and makes its local modules ready. Returns the declarations after it. */
  check(source: string, earlier?: Checked): string {
    const { declarations } = this;
    if (earlier && earlier.input === this.inputOf(declarations, source))
      return earlier.declarations;
    const { diagnostics, sideOutputs, declOutput = '' } = this.convert(declarations, source);
    this.pretend(() => ({ diagnostics: [], sideOutputs, declOutput: declarations }));
    if (diagnostics[0]) throw new Error(diagnostics[0].messageText);
    return declOutput;
  }

  /** A note of the check that a cell has just passed, which spares `check` the same work. */
  checked(before: string, source: string): Checked | undefined {
    if (LOCAL_IMPORT.test(before) || LOCAL_IMPORT.test(source)) return undefined;
    return { input: this.inputOf(before, source), declarations: this.declarations };
  }

  private inputOf(declarations: string, source: string): string {
    const language = path.extname(this.converterVariables.srcFilename);
    return hashText(this.ts.version, language, declarations, source);
  }

  /** Does not wait for the compiler to notice that a file has changed. */
  reread(file: string): void {
    const name = file.replaceAll('\\', '/');
    this.converterVariables.fileWatchers.get(name)?.(name, this.ts.FileWatcherEventKind.Changed);
  }

  /** Makes the next import of a local module evaluate it again. */
  unload(file: string): void {
    this.executorVariables.sideModules.delete(
      file.replaceAll('\\', '/').replace(/\.[jt]sx?$/, '.js')
    );
  }

  /** Empties the module that a `@module` cell made. */
  forgetModule(name: string): void {
    this.executorVariables.convs.node.addModule(name, '');
  }

  /** With no output to run, the executor takes the declarations and is done at once. */
  private pretend(convert: Converter['convert']): void {
    const converter = this.executorVariables.convs.node;
    const usual = converter.convert;
    converter.convert = convert;
    void this.executor.execute('');
    converter.convert = usual;
  }

  /** Has the cell's code say which script it is, on its first line, which holds none of the user's. */
  private claimed(converted: Converted): Converted {
    const { output } = converted;
    if (!output) return converted;
    const script = new Script('', output);
    const claim = (witness: object, setters: Setters): void => {
      script.setters = setters;
      claimScript(witness, script);
      this.onCompiled?.();
    };
    Object.defineProperty(notebook(), 'claim', { value: claim, configurable: true });
    // The number keeps V8 from taking an equal text for the same script.
    const witness = `() => ${++this.scripts}`;
    const setters = settersText(/\b(let|var)\b/.test(output) ? script.sharing.top : []);
    return {
      ...converted,
      output: output.replace(DIRECTIVE, start => `${start}__tslab__.claim(${witness}, ${setters});`)
    };
  }
}
