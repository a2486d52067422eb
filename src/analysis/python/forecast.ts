/** Guesses what code will change. A wrong guess costs only precision: observation replaces it. */

import { destinationsOf, fileUses } from '../files';
import { wordSet } from '../text';
import { pathIn } from '../uses';
import { dotted, readCall, type Call } from './calls';
import { NOTHING, type Node } from './parse';
import type { Scope } from './scopes';

const MUTATING_METHODS = wordSet(`append appendleft extend extendleft insert remove pop popleft
  popitem clear sort reverse rotate update setdefault add discard difference_update move_to_end
  intersection_update symmetric_difference_update fill partial_fit __setitem__ __delitem__`);

/** Their methods are functions: `np.sort(x)` and `os.remove(path)` change no module. */
const USUAL_MODULES = wordSet('np numpy pd pandas pl polars os math operator torch tf sp scipy');

const READ_ONLY_METHODS = wordSet(`head tail describe info count index get keys values items copy
  mean median sum min max std var abs round any all argmax argmin idxmax idxmin cumsum corr dot
  quantile unique nunique value_counts isna isnull notna notnull isin groupby agg map filter select
  merge sort_values sort_index reset_index set_index drop dropna fillna rename assign astype query
  reshape flatten ravel transpose tolist to_list to_dict to_numpy to_string to_csv to_parquet
  join split rsplit splitlines strip lstrip rstrip lower upper title capitalize replace format find
  startswith endswith encode decode slice most_common union intersection difference issubset
  issuperset isoformat strftime`);

const READ_ONLY_FUNCTIONS = wordSet(`print display len sum sorted min max abs round any all repr
  str int float bool complex bytes format type id hash isinstance issubclass hasattr callable range
  list tuple set frozenset dict enumerate zip reversed divmod pow ord chr bin hex oct dir help
  pprint json.dumps copy.copy copy.deepcopy deepcopy`);

/** Calls whose result holds parts of their arguments or receiver. */
const VIEWS = wordSet(`list tuple dict sorted reversed enumerate zip iter next filter min max vars
  getattr get setdefault values items copy reshape ravel view transpose asarray`);

const MUTATING_FUNCTIONS = wordSet(`setattr delattr next shuffle heappush heappop heapify
  heapreplace heappushpop insort`);

const CONFIGURING_CALLS = wordSet(`seed manual_seed set_seed set_random_seed setstate set_state
  chdir putenv unsetenv load_dotenv set_option reset_option set_printoptions seterr set_config rc
  rcdefaults set_theme set_style set_context set_palette switch_backend filterwarnings simplefilter
  resetwarnings setrecursionlimit setlocale setcontext basicConfig`);
const CONFIGURING_PATHS =
  /(^|\.)(style|matplotlib|mpl)\.use$|^(sns|seaborn)\.set$|^pl\.Config\.set/;
const SETTINGS = /(^|\.)(environ|rcParams|getcontext)\b|^(pd|pandas)\.options\b|^sys\.path\b/;

const pathOf = (node: Node) => pathIn(dotted(node), /\.(get|setdefault)\(\)/g);

/** The variables of which the value of these expressions may hold a part. */
export function sourcesOf(nodes: Node[]): string[] {
  return nodes.flatMap(node => {
    const { type, children } = node;
    if (type === 'VariableName') return [node.text];
    if (type === 'MemberExpression') return sourcesOf(children.slice(0, 1));
    if (type === 'CallExpression') {
      const { name, receiver, positional } = readCall(node);
      return VIEWS.has(name) ? sourcesOf([receiver ?? NOTHING, ...positional]) : [];
    }
    if (type === 'BinaryExpression' && !/^(and|or)$/.test(children[1]?.type ?? '')) return [];
    if (type.includes('Comprehension')) {
      return sourcesOf(children.filter((_, i) => children[i - 1]?.type === 'in'));
    }
    return /^(Lambda|Unary)/.test(type) ? [] : sourcesOf(children);
  });
}

/** For a change through a name, after which its value may hold parts of `values`. */
export function forecastAssignment(target: Node, scope: Scope, values: Node[] = []): void {
  const path = pathOf(target);
  if (SETTINGS.test(dotted(target))) scope.flag('configures');
  else if (path) {
    scope.forecast({ kind: 'change', name: path.name });
    scope.alias(path.name, sourcesOf(values));
  }
}

/** For a function that is called, whether directly, as a decorator or as a callback. */
export function forecastCallee(callee: Node, scope: Scope): void {
  const path = pathOf(callee);
  if (path) scope.forecast({ kind: 'touch', name: path.name, label: path.steps || '()' });
}

const stringsIn = ({ type, text, children }: Node): string[] =>
  type.endsWith('String') ? [text] : children.flatMap(stringsIn);

function forecastFiles({ name, receiver, positional, keywords }: Call, scope: Scope): void {
  const modes = [...positional, keywords.get('mode') ?? NOTHING];
  const opens = name === 'open' && modes.some(mode => /^[wax][bt+]*$/.test(stringsIn(mode).join()));
  const throughReceiver = opens || /^write_(text|bytes)$/.test(name);
  const destinations = throughReceiver
    ? [receiver ?? NOTHING, ...positional.slice(0, Number(opens))]
    : destinationsOf(name, positional);
  for (const node of destinations) {
    const variable = node.type === 'VariableName' ? node.text : undefined;
    for (const use of fileUses(stringsIn(node), variable)) scope.use(use);
  }
}

export function forecastCall(call: Call, scope: Scope): void {
  const { callee, name, path, receiver, positional, keywords } = call;
  const [first = NOTHING] = positional;
  forecastFiles(call, scope);
  if (CONFIGURING_CALLS.has(name) || CONFIGURING_PATHS.test(path)) scope.flag('configures');
  if (MUTATING_FUNCTIONS.has(name)) forecastAssignment(first, scope);
  forecastAssignment(keywords.get('out') ?? NOTHING, scope);
  forecastCallee(keywords.get('key') ?? NOTHING, scope);

  const inplace = keywords.has('inplace') && keywords.get('inplace')?.text !== 'False';
  if (receiver && !USUAL_MODULES.has(dotted(receiver)) && (inplace || MUTATING_METHODS.has(name))) {
    forecastAssignment(receiver, scope, positional);
  } else if (receiver && READ_ONLY_METHODS.has(name)) {
    if (name === 'map' || name === 'agg') forecastCallee(first, scope);
  } else if (!READ_ONLY_FUNCTIONS.has(path)) {
    forecastCallee(callee, scope);
    for (const source of sourcesOf([...positional, ...keywords.values()])) {
      scope.forecast({ kind: 'touch', name: source, label: `${path}()` });
    }
  }
}
