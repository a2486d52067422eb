import { cached } from 'jupyterlab-recell';

const triple = cached(function triple(n) {
  console.log('called');
  return n * 3;
});
console.log(triple(14));
