/** Under CI, a test that did not run is a failure. */
export default class NoSkipsReporter {
  onTestRunEnd(modules) {
    const states = modules.flatMap((module) => [...module.children.allTests()].map((test) => test.result().state));
    const count = (state) => states.filter((other) => other === state).length;
    const skipped = states.length - count('passed') - count('failed');
    console.log(`${count('passed')} passed, ${count('failed')} failed, ${skipped} skipped`);
    if (skipped > 0) process.exitCode = 1;
  }
}
