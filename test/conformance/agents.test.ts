/** Holds both agents to docs/protocol.md. Two kernels share a folder, as across a restart. */
import { temporaryFolder } from '../support/kernels';
import { Driver } from './driver';
import { entries } from './entries';
import * as languages from './languages';
import { outside } from './outside';
import { transport } from './transport';
import { variables } from './variables';

describe.each(Object.entries(languages))('the agent of %s', (name, language) => {
  const kernels = { first: undefined, second: undefined };

  beforeAll(async () => {
    const folder = temporaryFolder();
    const start = () => Driver.start(name, folder);
    [kernels.first, kernels.second] = await Promise.all([start(), start()]);
  });
  afterEach(() => Promise.all(Object.values(kernels).map(driver => driver.clear())));
  afterAll(() => Promise.all(Object.values(kernels).map(driver => driver.kernel.shutdown())));

  for (const [title, cases] of Object.entries({ transport, variables, outside, entries })) {
    describe(title, () => {
      for (const [sentence, check] of Object.entries(cases)) {
        test(sentence, () => check(kernels.first, language, kernels.second));
      }
    });
  }
});
