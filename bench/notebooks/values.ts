// Cells to pick from by name. A maker tells in which process a value was made.

// %% imports
import * as fs from 'fs';
import * as v8 from 'v8';
const scale = Number(process.env.BENCH_SCALE);

// %% make array
// @cacheable
const array = new Float64Array(Math.round(50_000_000 * scale));
for (let i = 0; i < array.length; i++) array[i] = i / 3;
const arrayMaker = process.pid;

// %% make objects
// @cacheable
const objects = Array.from({ length: 1_000_000 * scale }, (_, id) => ({
  id,
  name: `item ${id}`,
  price: id / 3
}));
const objectsMaker = process.pid;

// %% write
fs.writeFileSync('array.bin', array);
fs.writeFileSync('objects.bin', v8.serialize(objects));

// %% read array
const array = new Float64Array(fs.readFileSync('array.bin').buffer);

// %% read objects
const objects: { id: number; name: string; price: number }[] = v8.deserialize(
  fs.readFileSync('objects.bin')
);

// %% hits
console.log(arrayMaker !== process.pid, objectsMaker !== process.pid);

// %% check
console.log(
  array.length,
  array.every((value, i) => value === i / 3)
);
console.log(objects.reduce((sum, one) => sum + one.id + one.name.length + one.price, 0));
