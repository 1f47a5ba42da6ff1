// Reads the snapshot of leak.c with memlab, and follows each leaked payload to its root.
'use strict';
const assert = require('assert');
const {config} = require('@memlab/core');
const {getFullHeapFromFile} = require('@memlab/heap-analysis');

const SESSIONS = 100;
const PAYLOAD_SIZE = 4096;
const SESSION = 'Session "one"\n\\ \u00e9 \ufffd';

function retainers(node) {
  const path = [];
  for (let edge = node.pathEdge; edge; edge = edge.fromNode.pathEdge) path.push(edge.fromNode);
  return path;
}

async function main(file) {
  config.muteConsole = true;
  const heap = await getFullHeapFromFile(file);
  const nodes = [];
  heap.nodes.forEach(node => void nodes.push(node));
  const named = name => nodes.filter(node => node.name === name);

  assert.strictEqual(named('Garbage').length, 0);
  const payloads = named('Payload');
  assert.strictEqual(payloads.length, SESSIONS);
  for (const payload of payloads) {
    assert.strictEqual(payload.self_size, PAYLOAD_SIZE);
    const [session, registry, ...roots] = retainers(payload);
    assert.deepStrictEqual([session.name, registry.name], [SESSION, 'Registry']);
    assert(roots.length > 0 && roots.every(root => root.type === 'synthetic'));
  }
  assert(named('Registry')[0].retainedSize > SESSIONS * PAYLOAD_SIZE);
  const holders = named('Value')[0].referrers.map(edge => edge.fromNode.name);
  assert.deepStrictEqual(holders.sort(), ['Key', 'ephemeron']);
  const path = [payloads[0], ...retainers(payloads[0])];
  console.log(path.map(node => JSON.stringify(node.name)).join(' <- '));
}

main(process.argv[2]).catch(error => {
  console.error(error);
  process.exit(1);
});
