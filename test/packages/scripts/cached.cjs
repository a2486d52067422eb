const { cached } = require('jupyterlab-recell');

const double = cached(function double(n) {
  console.log('called');
  return n * 2;
});
console.log(double(21));
