import type { CompletionHandler, ICompletionProvider } from '@jupyterlab/completer';
import type { TranslationBundle } from '@jupyterlab/translation';
import { DIRECTIVES, type Choice } from '../../analysis/directives';

/** A comment that starts with `@`, up to the cursor: the directive if it is whole, and a word. */
const TYPED = /^[ \t]*(?:#|\/\/)[ \t]*(?:(@\w+)[ \t](?:.*[ \t])?(\S*)|(@\w*))$/;

export function directiveCompleter(trans: TranslationBundle): ICompletionProvider {
  return {
    identifier: 'CompletionProvider:recell',
    rank: 1000,
    isApplicable: () => Promise.resolve(true),
    fetch: ({ text, offset }: CompletionHandler.IRequest) => {
      const line = text.slice(text.lastIndexOf('\n', offset - 1) + 1, offset);
      const [, directive, option, start] = TYPED.exec(line) ?? [];
      const word = start ?? option ?? '';
      const choices: readonly Choice[] = start
        ? DIRECTIVES
        : (DIRECTIVES.find(({ name }) => name === directive)?.options ?? []);
      const items = choices
        .filter(({ name }) => name.startsWith(word))
        .map(({ name, description }) => ({
          label: name,
          type: 'recell',
          documentation: trans.__(description)
        }));
      return Promise.resolve({ start: offset - word.length, end: offset, items });
    }
  };
}
