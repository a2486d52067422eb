// Builds into lib/. The arguments choose among `lab` and `node`; without any, it builds both.
import './bundle-agents.mjs';
import { buildLab } from './build-lab.mjs';
import { buildNode } from './build-node.mjs';

const targets = process.argv.length > 2 ? process.argv.slice(2) : ['lab', 'node'];
if (targets.includes('lab')) buildLab();
if (targets.includes('node')) await buildNode();
