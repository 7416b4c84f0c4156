/** Names each test that passed only at its second try, with its first error, so that a race is mended and not forgotten. */
export default class RetriedReporter {
  onTestRunEnd(modules) {
    for (const test of modules.flatMap(({ children }) => [...children.allTests('passed')])) {
      if (!test.diagnostic().flaky) continue;
      const { stack, diff = '' } = test.result().errors?.[0] ?? {};
      console.log(`FLAKY ${test.module.relativeModuleId} > ${test.fullName}\n${stack}\n${diff}`);
    }
  }
}
