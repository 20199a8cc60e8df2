// The faults of test/faults, in the OS calls of hidraw and of the sequencer. One process takes them all.
import assert from 'node:assert/strict';
import { assertOutcomes, withInjector } from '../faults/injector.mjs';
import { guestPlans } from '../faults/plans.mjs';
import { after, test } from '../support/harness.mjs';
import { startChild } from '../support/scenario.mjs';

const scenarios = new URL('support/fault-scenarios.mjs', import.meta.url);
let child;
// It must unplug its devices, for the next file has the same kernel.
after(() => child?.ended);

for (const [name, plan] of Object.entries(guestPlans)) {
  test(`${name} outlasts each failure of ${Object.keys(plan).join(', ')}`, async () => {
    child ??= startChild(scenarios, 'withFaults', [Object.keys(guestPlans)], withInjector());
    const { outcomes, failure } = await child.told(name);
    assert.ifError(failure);
    assertOutcomes(outcomes);
  });
}
