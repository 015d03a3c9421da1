import { expect, test } from 'vitest';
import { AttributeType } from '#libs/api';
import { type Api, failureOf, numbered, numbersOf, where } from '../support/api.js';

export function placements(api: () => Api): void {
  const n = { path: 'n', type: AttributeType.NUMBER, min: '0', max: '2' };

  test('a placement and its attributes are kept, can be changed apart, and never change what matches', async () => {
    const name = await api().newStream({ placement: 'iim', attributes: [n] });
    const receiver = await api().subscribe({ stream: name, filters: [where('n > 1')] });
    await api().publish(name, numbered(4));
    expect(numbersOf(await receiver.take(2))).toEqual([2, 3]);
    expect((await api().updateStream({ name, placement: 'auto' })).stream).toMatchObject({
      placement: 'auto',
      attributes: [n],
    });
    await api().updateStream({ name, placement: 'scribe', attributes: { attributes: [] } });
    expect(await api().getStream({ name })).toMatchObject({
      stream: { placement: 'scribe', attributes: [] },
      placement: { zoneCount: 1, reason: expect.stringMatching(/\.$/) },
    });
  });

  test.each([
    [{ placement: 'best' }, /"best" is no placement\. Choose from auto, hypercbr/],
    [{ attributes: [{ path: 'n' }] }, /has no type/],
    [{ attributes: [{ ...n, path: 'a +' }] }, /is no path/],
    [{ attributes: [{ ...n, min: 'low' }] }, /no usable domain/],
    [{ attributes: [{ ...n, max: undefined }] }, /no usable domain/],
    [{ attributes: [n, n] }, /given twice/],
    [{ attributes: [...'abcde'].map((path) => ({ ...n, path })) }, /at most 4/],
    [{ attributes: [{ ...n, path: 'a'.repeat(201) }] }, /200 characters/],
  ])('%j is refused', async (settings, message) => {
    const failure = await failureOf(api().newStream(settings));
    expect(failure).toMatch(/^INVALID_ARGUMENT/);
    expect(failure).toMatch(message);
  });
}
